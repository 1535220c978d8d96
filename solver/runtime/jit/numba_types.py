"""Compiles a kernel with numba, passing its tables as one pointer.

As a tuple of arrays they would be some 180 machine words, copied at every call, which makes
the search half as fast.
"""

import operator
import pickle
from collections.abc import Callable
from typing import Any

import numba
from llvmlite import ir
from numba import types
from numba.core import serialize
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr, infer_global
from numba.extending import (
    NativeValue,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_jitable,
    register_model,
    unbox,
)

from taglage.solver.runtime import jit
from taglage.solver.runtime.jit.arrays import Storage

_WORD = ir.IntType(64)


class Table(types.Type):
    """A pointer to a table's address and length."""

    def __init__(self, item: Any) -> None:
        self.item = item
        super().__init__(f"Table({item})")


class Directory(types.Type):
    """A pointer to every table's address and length. Python passes it as an integer."""

    def __init__(self, storage: Storage) -> None:
        self.tables = {name: Table(numba.from_dtype(dtype)) for name, dtype in storage.dtypes.items()}
        super().__init__(storage.tables.__module__)


@register_model(Table)
@register_model(Directory)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD.as_pointer())


@unbox(Directory)
def _unbox(kind: Any, value: Any, context: Any) -> Any:
    return NativeValue(context.builder.inttoptr(context.pyapi.long_as_longlong(value), _WORD.as_pointer()))


@infer_getattr
class _TableOfDirectory(AttributeTemplate):
    key = Directory

    def generic_resolve(self, kind: Any, name: str) -> Any:
        return kind.tables.get(name)


@infer_global(operator.getitem)
class _Get(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return arguments[0].item(arguments[0], types.int64) if isinstance(arguments[0], Table) else None


@infer_global(operator.setitem)
class _Set(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.none(arguments[0], types.int64, arguments[0].item) if isinstance(arguments[0], Table) else None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        return types.int64(arguments[0]) if isinstance(arguments[0], Table) else None


@lower_getattr_generic(Directory)
def _table(context: Any, builder: Any, kind: Any, directory: Any, name: str) -> Any:
    return builder.gep(directory, [_WORD(2 * list(kind.tables).index(name))])


def _constant(builder: Any, table: Any, index: int) -> Any:
    word = builder.load(builder.gep(table, [_WORD(index)]))
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if jit.checks_bounds():
        # Without its sign, a negative index is too large as well.
        outside = builder.icmp_unsigned(">=", arguments[1], _constant(builder, arguments[0], 1))
        with builder.if_then(outside, likely=False):
            context.call_conv.return_user_exc(builder, IndexError, (f"outside a {signature.args[0]}",))
    items = context.get_data_type(signature.args[0].item).as_pointer()
    return builder.gep(builder.inttoptr(_constant(builder, arguments[0], 0), items), [arguments[1]])


@lower_builtin(operator.getitem, Table, types.Integer)
def _get(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _address(context, builder, signature, arguments)
    return address if isinstance(signature.return_type, types.Record) else builder.load(address)


@lower_builtin(operator.setitem, Table, types.Integer, types.Any)
def _set(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _address(context, builder, signature, arguments))
    return context.get_dummy_value()


@lower_builtin(len, Table)
def _length(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _constant(builder, arguments[0], 1)


def _only_link(names: set[str]) -> None:
    """numba optimises each function with all that it calls, and makes machine code of it, which takes most of the time.

    Only the entry point is ever run, and it holds the others. So those are just linked, for the rest of this process.
    """

    def skip(owner: Any, method: str, name_of: Callable[..., str]) -> None:
        usual = getattr(owner, method)
        setattr(owner, method, lambda *given: None if name_of(*given) in names else usual(*given))

    skip(JITCodeLibrary, "_optimize_final_module", lambda library: library.name)
    skip(JITCodeLibrary, "_finalize_specific", lambda library: library.name)
    skip(JITCPUCodegen, "_add_module", lambda _, module: module.name)
    JITCPUCodegen.set_env = lambda *_: None  # it writes into machine code, and this process runs none


def compile_entry(entry: Callable[..., float], storage: Storage) -> bytes:
    """The machine code of a kernel, with what `load_entry` needs to call it."""
    if numba.config.DISABLE_JIT:
        raise RuntimeError("NUMBA_DISABLE_JIT is set")
    # Kernels allocate nothing, so they can do without reference counting.
    options = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    for function in jit.KERNEL_FUNCTIONS:
        register_jitable(**options)(function)
    signature = numba.float64(Directory(storage), numba.int64, numba.int64, numba.float64)
    _only_link({function.__qualname__ for function in jit.KERNEL_FUNCTIONS} - {entry.__qualname__})
    compiled = numba.njit(signature, nogil=True, **options)(entry).overloads[signature.args]
    # numba's own cache stores the same, but is tied to the source's path and time, and trusts a damaged file.
    return bytes(serialize.dumps(compiled._reduce()))


def load_entry(code: bytes) -> Any:
    context = cpu_target.target_context
    rtsys.initialize(context)  # all else that numba would set up is for compiling
    return CompileResult._rebuild(context, *pickle.loads(code)).entry_point
