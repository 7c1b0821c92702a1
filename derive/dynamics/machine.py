"""Machine code by LLVM, from arithmetic on values that record it.

A map's kernel is new for each model. Numba takes two seconds to compile one, and LLVM alone a tenth of that.
"""

import ctypes
import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from typing import Any

import llvmlite.binding as llvm
import numpy as np
from llvmlite import ir

DOUBLE, WHOLE = ir.DoubleType(), ir.IntType(64)
DOUBLES, WHOLES = DOUBLE.as_pointer(), WHOLE.as_pointer()
_LOCK = threading.Lock()


def _operator(on_doubles: str, on_wholes: str, order: int = 1) -> Callable[["Value", Any], "Value"]:
    def apply(self: "Value", other: Any) -> "Value":
        instruction = getattr(self.code, on_doubles if self.raw.type == DOUBLE else on_wholes)
        return Value(self.code, instruction(*(self.raw, self.like(other))[::order]))

    return apply


def _comparison(relation: str) -> Callable[["Value", Any], "Value"]:
    def apply(self: "Value", other: Any) -> "Value":
        compare = self.code.fcmp_ordered if self.raw.type == DOUBLE else self.code.icmp_signed
        return Value(self.code, compare(relation, self.raw, self.like(other)))

    return apply


class Value:
    """A double, a whole number, a truth, or an address. Each comparison with NaN is false."""

    def __init__(self, code: "Code", raw: Any) -> None:
        self.code, self.raw = code, raw

    __add__, __radd__ = _operator("fadd", "add"), _operator("fadd", "add", -1)
    __sub__, __rsub__ = _operator("fsub", "sub"), _operator("fsub", "sub", -1)
    __mul__, __rmul__ = _operator("fmul", "mul"), _operator("fmul", "mul", -1)
    __truediv__, __rtruediv__ = _operator("fdiv", "sdiv"), _operator("fdiv", "sdiv", -1)
    __mod__, __and__, __or__, __lshift__, __rshift__ = (
        _operator("", name) for name in ("srem", "and_", "or_", "shl", "ashr")
    )
    __lt__, __le__, __gt__, __ge__, equals = map(_comparison, ("<", "<=", ">", ">=", "=="))

    def __neg__(self) -> "Value":
        return Value(self.code, self.code.fneg(self.raw))

    def __invert__(self) -> "Value":
        return Value(self.code, self.code.not_(self.raw))

    def __abs__(self) -> "Value":
        return self.applied("llvm.fabs.f64")

    def __bool__(self) -> bool:
        raise TypeError("a recorded value is not known yet: use `select` or `when`")

    def like(self, other: Any) -> Any:
        return other.raw if isinstance(other, Value) else self.raw.type(other)

    def applied(self, function: str) -> "Value":
        """One of LLVM's functions of a double, or of the C library's."""
        module = self.code.module
        if function not in module.globals:
            ir.Function(module, ir.FunctionType(DOUBLE, [DOUBLE]), function)
        return Value(self.code, self.code.call(module.globals[function], [self.raw]))

    def bits(self) -> "Value":
        return Value(self.code, self.code.bitcast(self.raw, WHOLE))

    def as_double(self) -> "Value":
        """The double that has these bits."""
        return Value(self.code, self.code.bitcast(self.raw, DOUBLE))

    def at(self, offset: "Value | int") -> "Value":
        return Value(self.code, self.code.gep(self.raw, [self.code.number(offset).raw], inbounds=True))

    def __getitem__(self, offset: "Value | int") -> "Value":
        return Value(self.code, self.code.load(self.at(offset).raw))

    def __setitem__(self, offset: "Value | int", value: "Value | float") -> None:
        self.code.store(self.code.number(value).raw, self.at(offset).raw)


def select(condition: Value, if_true: Value | float, if_false: Value | float) -> Value:
    """Both are computed, so a loop with this has no branch and can be vectorised."""
    code = condition.code
    return Value(code, code.select(condition.raw, code.number(if_true).raw, code.number(if_false).raw))


class Code(ir.IRBuilder):
    """One function as it is written. The arrays among its `arguments` must not overlap."""

    def __init__(self, *types: Any) -> None:
        function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), types), "run")
        super().__init__(function.append_basic_block())
        self.arguments = [Value(self, each) for each in function.args]
        for each in (each for each in function.args if each.type.is_pointer):
            each.add_attribute("noalias")

    def number(self, value: Value | float) -> Value:
        if isinstance(value, Value):
            return value
        return Value(self, (WHOLE if isinstance(value, int) else DOUBLE)(value))

    def cell(self, first: Value | float) -> Value:
        """The address of a number that changes."""
        with self.goto_entry_block():
            address = Value(self, self.alloca(self.number(first).raw.type))
        address[0] = first
        return address

    def when(self, condition: Value) -> AbstractContextManager[Any]:
        return self.if_then(condition.raw)

    def range(
        self, start: Value | int, stop: Value | int, goes_on: Callable[[], Value] | None = None
    ) -> Iterator[Value]:
        """For a `for` statement, whose body is recorded once. `goes_on` is asked before each turn."""
        index, (test, body, end) = self.cell(start), (self.append_basic_block() for _ in range(3))
        self.branch(test)
        self.position_at_end(test)
        is_within = index[0] < stop
        self.cbranch((is_within & goes_on() if goes_on else is_within).raw, body, end)
        self.position_at_end(body)
        yield index[0]
        index[0] += 1
        self.branch(test)
        self.position_at_end(end)

    def source(self) -> str:
        self.ret_void()
        return str(self.module)


def run(source: str, *arguments: np.ndarray | float) -> None:
    """Other threads go on meanwhile."""
    typed = list(map(_in_c, arguments))
    with _LOCK:
        engine = _engine(source)
        function = ctypes.CFUNCTYPE(None, *map(type, typed))(engine.get_function_address("run"))
    function(*typed)


def _in_c(value: np.ndarray | float) -> Any:
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        return ctypes.c_void_p(value.ctypes.data)
    return ctypes.c_double(value) if isinstance(value, float) else ctypes.c_int64(value)


@functools.lru_cache(maxsize=64)
def _engine(source: str) -> Any:
    """The machine code lasts as long as this does. No operation is fused or reordered."""
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten(), jit=True
    )
    module = llvm.parse_assembly(source)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    return llvm.create_mcjit_compiler(module, machine)
