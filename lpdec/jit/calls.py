"""Calls between compiled functions, such that each is optimised and assembled once.

Left to itself, Numba copies a callee into its caller, and optimises and assembles the copy again at
every level. Here a helper is only translated, and is finished within the kernel that uses it. A
kernel is called through a symbol, which is named after it and so is the same in every process.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

from llvmlite import binding
from numba.core import cgutils, codegen, compiler, types
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, Signature, infer_global
from numba.extending import as_numba_type, lower_builtin

from lpdec.jit.identity import distinct_name, plain_name

#: A kernel's module and distinct name, and the types of its arguments.
Callee = tuple[str, str, tuple[Any, ...]]

_kernels: dict[tuple[str, str], list[Any]] = {}  # by module and plain name


class _Unfinished(codegen.JITCodeLibrary):
    """A helper's code, which is only ever linked into that of others."""

    def _optimize_final_module(self) -> None:
        """Left to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


def callees_of(library: Any) -> set[Callee]:
    """The kernels that must be loaded before some code is."""
    return vars(library).setdefault("lpdec_callees", set())


def _dispatcher(module: str, name: str) -> Any:
    if (module, plain_name(name)) not in _kernels:
        with suppress(ImportError):
            import_module(module)
    alike = _kernels.get((module, plain_name(name)), ())
    return next((x for x in alike if name in (distinct_name(x.py_func), plain_name(name))), None)


def is_known(callee: Callee) -> bool:
    """Whether a kernel exists, with the very code that it had when its caller was compiled."""
    return _dispatcher(*callee[:2]) is not None


def load(callee: Callee) -> tuple[str, Any]:
    """Compile or load a kernel, and define its symbol. Returns that, and its signature."""
    module, name, arguments = callee
    dispatcher, symbol = _dispatcher(module, name), f"{module}.{name}{arguments}"
    dispatcher.compile(arguments)
    result = dispatcher.overloads[arguments]
    binding.add_symbol(symbol, result.library.get_pointer_to_function(result.fndesc.llvm_func_name))
    return symbol, result.signature


def kernel_typing(function: Callable[..., Any], dispatcher: Any) -> Any:
    """Let compiled code call a kernel. Returns the template that types such a call."""
    module = function.__module__
    _kernels.setdefault((module, plain_name(function.__qualname__)), []).append(dispatcher)

    @lower_builtin(function, types.VarArg(types.Any))
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        callee, convention = (module, distinct_name(function), signature.args), context.call_conv
        if _lacks_a_part(signature.args):
            with builder.if_then(cgutils.true_bit):
                message = f"{plain_name(callee[1])} was given a part of a record that is not set"
                convention.return_user_exc(builder, TypeError, (message,))
            return context.get_constant_null(signature.return_type)
        callees_of(context.active_code_library).add(callee)
        shape = signature.return_type, signature.args
        kind = convention.get_function_type(*shape)
        target = cgutils.get_or_insert_function(builder.module, kind, load(callee)[0])
        status, result = convention.call_function(builder, target, *shape, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    def signature_for(given: tuple[Any, ...]) -> Any:
        if _lacks_a_part(given):
            return as_numba_type(function.__annotations__["return"] or type(None))(*given)
        return load((module, distinct_name(function), given))[1]

    return _typing(function, signature_for)


def _lacks_a_part(arguments: tuple[Any, ...]) -> bool:
    return any(getattr(kind, "is_unset", False) for kind in arguments)


def register_helper(function: Callable[..., Any], options: dict[str, Any]) -> None:
    """Let compiled code call a plain function, which is translated for each list of types."""

    vars(function)["is_helper"] = True

    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), cpu_target.target_context
        cpu_target.options.parse_as_flags(flags, {**options, "nopython": True})
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _Unfinished(target.codegen(), distinct_name(function))
        contexts = cpu_target.typing_context, target
        return compiler.compile_extra(*contexts, function, arguments, None, flags, {}, library)

    @lower_builtin(function, types.VarArg(types.Any))
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = translated(signature.args)
        context.add_linking_libs([result.library])
        callees_of(context.active_code_library).update(callees_of(result.library))
        return context.call_internal(builder, result.fndesc, signature, values)

    typing = _typing(function, lambda arguments: translated(arguments).signature)
    infer_global(function, types.Function(typing))
    vars(function)["typing"] = typing


def _typing(function: Callable[..., Any], signature_for: Callable[[Any], Any]) -> Any:
    class Typing(AbstractTemplate):
        key = function
        this: Any = None  # Numba sets it for a method

        def generic(self, args: Any, kws: Any) -> Any:
            arguments = tuple(map(types.unliteral, args))  # or each constant would be compiled for
            if kws:
                return None
            if self.this is None:
                return signature_for(arguments)
            returned = signature_for((self.this, *arguments)).return_type
            return Signature(returned, arguments, self.this)

    return Typing
