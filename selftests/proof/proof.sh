#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# proof.sh [--quick]: test the prover, prove the models, and replay the C through them.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/setup.sh
. "$TOP/scripts/setup.sh"

needs any proof
cd "$TOP/selftests/proof"
make -s -C ../model "-j$(nproc)"
quietly "$BUILD/prover.log" python3 -B -m unittest test_prover
python3 -B main.py --prove --replay "$BUILD/model/model" "$@"
