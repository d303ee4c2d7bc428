"""The hot loops in the machine code for ARM's NEON, AVX2 and AVX-512, on any of these processors.

LLVM translates each loss for all three. That shows whether a loop is vectorised and whether its
values stay in registers. It does not show how fast the loop runs.
"""

import json
import os
import re
import subprocess
import sys
from collections import defaultdict
from typing import NamedTuple

import llvmlite.binding as llvm
import numba
import pytest

from fastss.kernels import jit
from fastss.kernels.aligned import AlignedCompiler
from fastss.kernels.optimise import loss
from fastss.kernels.published import batch, objectives
from fastss.kernels.smoothing import by_season, damped, dotm, one_state, smooth_trend, steady_state


class Target(NamedTuple):
    triple: str
    cpu: str
    features: str  # which decide the width of a strip
    vector: str  # matches arithmetic on a whole register
    scalar: str  # and on one number
    spill: str  # and a write to the stack


X86, X86_SPILL = r"v(?:fn?m)?(?:add|sub|mul|div)\d*", r"vmov\w+\s+%[yz]mm\d+, -?\d*\(%r[sb]p\)"
ARM, ARM_SPILL = r"f(?:n?m)?(?:add|sub|mul|div|la|ls)\s+", r"st\w+\s+q.*\[(?:sp|x29)"
TARGETS = {
    "NEON": Target("aarch64-linux", "neoverse-n1", "", ARM + r"v\d+\.2d", ARM + r"d\d", ARM_SPILL),
    "AVX2": Target("x86_64-linux", "haswell", "", X86 + "pd.*ymm", X86 + "sd", X86_SPILL),
    "AVX-512": Target("x86_64-linux", "znver4", "+avx512f", X86 + "pd.*zmm", X86 + "sd", X86_SPILL),
}
LOSSES = [
    steady_state.level_ssoe_loss,
    steady_state.theta_ssoe_loss,
    steady_state.ar_ssoe_loss,
    steady_state.level_kalman_loss,
    steady_state.theta_kalman_loss,
    steady_state.ar_kalman_loss,
    damped.damped_loss,
    one_state.one_state_loss,
    dotm.dotm_loss,
    smooth_trend.smooth_trend_loss,
    by_season.by_season_loss,
]
OBJECTIVES = [objectives.m4_ses, objectives.m4_damped, objectives.sbrana_theta_ssoe]


def assembly(function, target):
    signature = batch._SIGNATURE if function in OBJECTIVES else loss._SIGNATURE
    compiled = numba.cfunc(signature, pipeline_class=AlignedCompiler, **jit._POLICY)(function)
    module = llvm.parse_assembly(compiled.inspect_llvm())
    machine = llvm.Target.from_triple(target.triple).create_target_machine(target.cpu, opt=3)
    machine.set_asm_verbosity(True)
    module.triple, module.data_layout = target.triple, str(machine.target_data)
    return machine.emit_assembly(module)


def inner_loops(text):
    """The code of each loop that has no other inside it, found by LLVM's comments."""
    loops, innermost = defaultdict(str), []
    for block in re.split(r"\n(?=\.LBB\w+:|(?:#|//) %bb\.\d+:)", text):
        if "This Inner Loop Header" in block:
            innermost.append(re.match(r"\.L(\w+)", block)[1])
            loops[innermost[-1]] += block
        elif header := re.search(r"in Loop: Header=(\w+)", block):
            loops[header[1]] += block
    return [loops[name] for name in innermost]


def census(function, target):
    """The vector operations, scalar operations and spills of each inner loop."""
    patterns = target.vector, target.scalar, target.spill
    loops = inner_loops(assembly(function, target))
    # The loop of logarithms, which alone converts integers, runs once a pass.
    steps = [loop for loop in loops if not re.search(r"cvtdq2pd|scvtf\s+v", loop)]
    counts = [[len(re.findall(pattern, loop)) for pattern in patterns] for loop in steps]
    return [count for count in counts if count[0] + count[1] > 0]


@pytest.mark.parametrize("name", TARGETS)
def test_the_loops_are_vectorised(figure, name):
    environment = os.environ | {"NUMBA_CPU_FEATURES": TARGETS[name].features}
    found = json.loads(subprocess.check_output([sys.executable, __file__, name], env=environment))
    for function, loops in found.items():
        vector, scalar, _ = map(sum, zip(*loops, strict=True))
        figure(
            f"{name}, {function}: vector arithmetic",
            100 * vector / (vector + scalar),
            "%",
            at_least=60,
            note="; ".join("{} vector, {} scalar, {} spilled".format(*loop) for loop in loops),
        )


if __name__ == "__main__":
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    functions, chosen = [*LOSSES, *OBJECTIVES], TARGETS[sys.argv[1]]
    print(json.dumps({function.__name__: census(function, chosen) for function in functions}))
