"""Numba's compiler, changed so that each function's stack frame starts on a cache line.

The system promises 16 bytes, and the rest differs from one process to the next. A vector that is
kept on the stack may then straddle two cache lines or two pages, and its loop takes up to twice
as long, in some processes and not in others.
"""

from typing import Any

from llvmlite import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

_CACHE_LINE = 64


class _Lower(Lower):
    def lower_function_body(self) -> Any:
        """Begin with a variable that needs the alignment. Empty assembly keeps it from removal."""
        variable = self.builder.alloca(ir.IntType(8))
        variable.align = _CACHE_LINE
        use = ir.FunctionType(ir.VoidType(), [variable.type])
        self.builder.asm(use, "", "r", [variable], side_effect=True)
        return super().lower_function_body()


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "fastss_aligned_lowering"
    lowering_class = _Lower


class AlignedCompiler(CompilerBase):
    """To be given to Numba as `pipeline_class`."""

    def define_pipelines(self) -> list[Any]:
        pipeline = DefaultPassBuilder.define_nopython_pipeline(self.state)
        pipeline.passes = [
            (_Lowering if step is NativeLowering else step, description)
            for step, description in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]
