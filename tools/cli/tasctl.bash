# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Bash completion for tasctl. It needs nothing of the bash-completion package.

# Offer those lines of the input that begin with the word. A name is never evaluated.
_tasctl_offer()
{
	local line quoted

	while IFS= read -r line; do
		printf -v quoted %q "$line"
		if [[ $quoted == "$1"* || $line == "$1"* ]]; then
			COMPREPLY+=("$quoted")
		fi
	done
}

_tasctl()
{
	local word=${COMP_WORDS[COMP_CWORD]} verb=${COMP_WORDS[1]} options i named='' ended=''

	COMPREPLY=()
	case $verb:${COMP_WORDS[COMP_CWORD - 1]} in
	run:-w | run:--wait | *:--timeout | *:--limit | *:--kill-after)
		[[ $word =~ ^[0-9.]+$ ]] && COMPREPLY=("$word"{s,m,h,d}) && return ;;
	esac
	if ((COMP_CWORD == 1)); then
		_tasctl_offer "$word" < <(printf '%s\n' run once list info rm race --help --version)
		return
	fi

	for ((i = 2; i < COMP_CWORD; i++)); do
		[[ $ended && $named ]] && return
		case $verb:${COMP_WORDS[i]} in
		once:--wait) ;;
		*:--file) named=yes; ((++i < COMP_CWORD)) || return 0 ;;
		*:--name | *:--and)
			((i + 1 == COMP_CWORD)) && named='' && break
			[[ ${COMP_WORDS[i++]} == --and ]] || named=yes ;;
		*:-[wEc] | *:--wait | *:--timeout | *:--slots | *:--take | *:--limit | *:--kill-after | \
		*:--and-file | *:--com* | *:--con* | race:-*)
			((++i < COMP_CWORD)) || return 0 ;;
		*:--) ended=yes ;;
		*:-*) ;;
		rm:*) ;;
		*) [[ $named ]] && return; named=yes ;;
		esac
	done

	case $verb in
	run) options='--file --command --nonblock --wait --conflict-exit-code --slots --persist
		      --abandon-on-error --close --verbose --name --and --and-file --take --limit
		      --kill-after --no-flock --reader' ;;
	once) options='--nonblock --timeout --name --conflict-exit-code --close --verbose' ;;
	list) options='--all --json --names' ;;
	info) options='--file --json' ;;
	rm) options='--file --force --json --abandoned' ;;
	race) options='--processes --rounds --increments --algorithm' ;;
	*) return ;;
	esac

	if [[ $word == -* && ! $ended || $verb == list || $verb == race ]]; then
		_tasctl_offer "$word" < <(compgen -W "$options")
	elif [[ ! $named ]]; then
		_tasctl_offer "$word" < <("$1" list --names 2>/dev/null)
	elif [[ $verb != info ]]; then
		_tasctl_offer "$word" < <(compgen -c -- "$word")
	fi
}

complete -o default -F _tasctl tasctl
