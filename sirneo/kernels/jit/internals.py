"""Every use of Numba's internals. They are touched only in the versions that were tested."""

import gc
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from inspect import iscode
from types import SimpleNamespace
from typing import Any

import numba

TESTED_VERSIONS = ("0.68.",)
# These serve `with` blocks, `literally`, `literal_unroll` and parallel loops, which no kernel has.
_UNUSED_PASSES = {"WithLifting", "FindLiterallyCalls", "LiteralUnroll", "DumpParforDiagnostics"}
# These serve closures, array expressions and Numba's own inlining. Few hot kernels need them.
_ARRAY_PASSES = {
    "InlineClosureLikes",
    "MakeFunctionToJitFunction",
    "InlineInlinables",
    "InlineOverloads",
    "NopythonRewrites",
}


def are_known() -> bool:
    return bool(numba.__version__.startswith(TESTED_VERSIONS))


def cache_quickly(compiled: Any, fingerprint: str) -> None:
    """Keep machine code for as long as the fingerprint holds.

    It is loaded without first importing the whole compiler, a third of a short run.
    """
    from numba.core import caching
    from numba.core.runtime import rtsys

    kept = caching.FunctionCache(compiled.py_func)

    def load(signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with kept._guard_against_spurious_io_errors():
            return kept._load_overload(signature, context)

    def index(read: Callable[[], Any] = kept._cache_file._load_index) -> Any:
        try:
            return read()
        except (AttributeError, ImportError):
            # It names a class that has since gone, so it is stale.
            return {}

    kept.load_overload, kept._cache_file._load_index = load, index
    kept._cache_file._source_stamp = fingerprint
    compiled._cache = kept


def no_reference_counts() -> dict[str, bool]:
    """The option that spares a kernel the atomic counting of references to its arrays."""
    return {"_nrt": False} if are_known() else {}


def quick_compiling() -> dict[str, Any]:
    """The options that leave out an entry for C callers, and work that no kernel needs."""
    return {"no_cfunc_wrapper": True, "pipeline_class": _compiler} if are_known() else {}


def interpret_when(compiled: Any, is_light: Callable[..., bool]) -> None:
    """Until it is compiled, run a kernel as Python on the arguments that `is_light` accepts."""
    if are_known():
        compile_for = compiled._compile_for_args
        compiled._compile_for_args = lambda *arguments: (
            compiled.py_func if is_light(*arguments) else compile_for(*arguments)
        )


def for_inlining(function: Callable[..., Any], **options: Any) -> Any:
    """A function that is only ever inlined, and so needs no machine code of its own."""
    if not are_known():
        return numba.njit(**options)(function)
    options |= {"no_cpython_wrapper": True, **quick_compiling(), **no_reference_counts()}
    compiled = numba.njit(**options)(function)
    template_for = compiled.get_call_template

    def once_for_all_constants(arguments: Any, keywords: Any) -> Any:
        # Numba would compile it again for each constant that it is called with.
        return template_for(tuple(map(numba.types.unliteral, arguments)), keywords)

    compiled.get_call_template = once_for_all_constants
    return compiled


def pass_tuples_whole() -> None:
    """Numba takes a tuple apart at each call, into seven values for every array in it.

    The named tuples of other packages are left as they are, since they may have cached code.
    """
    from numba.core.datamodel import default_manager, models

    class Whole(models.TupleModel):  # type: ignore[misc]
        def get_argument_type(self) -> Any:
            return self.get_value_type()

        def as_argument(self, builder: Any, value: Any) -> Any:
            return value

        from_argument = as_argument

    def model_of(manager: Any, kind: Any) -> Any:
        is_ours = kind.instance_class.__module__.startswith("sirneo.")
        return (Whole if is_ours else models.TupleModel)(manager, kind)

    default_manager.register(numba.types.NamedTuple, model_of)


def _compiler(*arguments: Any) -> Any:
    return _pipeline()(*arguments)


@cache
def _pipeline() -> type:
    """Numba's compiler, less the work that does nothing for a kernel's speed."""
    from numba.core import compiler, untyped_passes

    class Pipeline(compiler.Compiler):  # type: ignore[misc]
        def __init__(self, *arguments: Any) -> None:
            with _without_collecting():
                _import_array_functions()
                # Made first, since the compiler learns of new intrinsics as it starts.
                _builtins_in_place()
                super().__init__(*arguments)

        def define_pipelines(self) -> Any:
            state, (for_kernels, for_helpers) = self.state, _libraries()
            library = for_helpers if state.flags.no_cpython_wrapper else for_kernels
            state.library = library(state.targetctx.codegen(), state.func_id.func_qualname)
            state.library.counts_references = state.flags.nrt
            state.library.enable_object_caching()
            (pipeline,) = super().define_pipelines()
            is_simple = not (state.flags.nrt or any(map(iscode, state.func_id.code.co_consts)))
            unused = _UNUSED_PASSES | _ARRAY_PASSES if is_simple else _UNUSED_PASSES
            pipeline.passes[:] = [
                each for each in pipeline.passes if each[0].__name__ not in unused
            ]
            pipeline.add_pass_after(_builtins_in_place(), untyped_passes.IRProcessing)
            if not (state.flags.nrt or state.targetctx.enable_boundscheck):
                names = [each[0].__name__ for each in pipeline.passes]
                pipeline.passes[names.index("NativeLowering")] = _lean_lowering(), "lowering"
            pipeline.finalize()
            return [pipeline]

        def compile_extra(self, function: Any) -> Any:
            with _without_collecting():
                return super().compile_extra(function)

    return Pipeline


@cache
def _builtins_in_place() -> type:
    """Numba compiles `min`, `max` and `int` as functions of their own, again for each type."""
    from numba.core import compiler_machinery, ir
    from numba.cpython import builtins
    from numba.extending import intrinsic

    def extreme(comparison: Any) -> Any:
        def typed(typing: Any, one: Any, other: Any) -> Any:
            def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                return builtins.do_minmax(context, builder, signature.args, values, comparison)

            return typing.unify_types(one, other)(one, other), generate

        return intrinsic(typed)

    in_place = {
        ("min", 2): extreme(operator.lt),
        ("max", 2): extreme(operator.gt),
        ("int", 1): builtins.cast_int,
    }

    @compiler_machinery.register_pass(mutates_CFG=False, analysis_only=False)
    class BuiltinsInPlace(compiler_machinery.FunctionPass):  # type: ignore[misc]
        _name = "sirneo_builtins_in_place"

        def __init__(self) -> None:
            super().__init__()

        def run_pass(self, state: Any) -> bool:
            for block in state.func_ir.blocks.values():
                for call in block.find_exprs("call"):
                    known = state.func_ir._definitions.get(call.func.name, ())
                    called: Any = known[0] if len(known) == 1 else None
                    if call.vararg or call.kws or not isinstance(called, ir.Global):
                        continue
                    if any(called.value is each for each in (min, max, int)):
                        key = called.value.__name__, len(call.args)
                        called.value = in_place.get(key, called.value)
            return True

    return BuiltinsInPlace


@cache
def _lean_lowering() -> type:
    """For hot kernels: less code for LLVM to read, which it would simplify to the same."""
    from numba.core import compiler_machinery, ir, lowering, typed_passes

    types = numba.types

    class Lower(lowering.Lower):  # type: ignore[misc]
        def lower_inst(self, instruction: Any) -> None:
            # Nothing is counted, so nothing has to be released.
            if not isinstance(instruction, ir.Del):
                super().lower_inst(instruction)

        def lower_getitem(
            self, kind: Any, expression: Any, array: Any, index: Any, *rest: Any
        ) -> Any:
            if (address := self._address(array, index)) is None:
                return super().lower_getitem(kind, expression, array, index, *rest)
            item = self.typeof(array.name).dtype
            value = self.context.unpack_value(self.builder, item, address)
            return self.context.cast(self.builder, value, item, kind)

        def lower_setitem(self, array: Any, index: Any, given: Any, *rest: Any) -> Any:
            if (address := self._address(array, index)) is None:
                return super().lower_setitem(array, index, given, *rest)
            item, value = self.typeof(array.name).dtype, self.loadvar(given.name)
            value = self.context.cast(self.builder, value, self.typeof(given.name), item)
            return self.context.pack_value(self.builder, item, value, address)

        def _address(self, array: Any, index: Any) -> Any:
            """Of one number in a contiguous array, or None for any other indexing."""
            kind, index_kind, builder = (
                self.typeof(array.name),
                self.typeof(index.name),
                self.builder,
            )
            is_tuple = isinstance(index_kind, types.BaseTuple)
            kinds = list(index_kind) if is_tuple else [index_kind]
            if not (
                type(kind) is types.Array
                and (kind.layout, kind.aligned, kind.ndim) == ("C", True, len(kinds))
                and isinstance(kind.dtype, types.Number | types.Boolean)
                and all(isinstance(each, types.Integer) for each in kinds)
                and kinds
            ):
                return None
            fields, offset = self.context.data_model_manager[kind], None
            array, index = self.loadvar(array.name), self.loadvar(index.name)
            for axis, each in enumerate(kinds):
                place = builder.extract_value(index, axis) if is_tuple else index
                place = self.context.cast(builder, place, each, types.intp)
                length = builder.extract_value(array, [fields.get_field_position("shape"), axis])
                if each.signed:
                    is_negative = builder.icmp_signed("<", place, place.type(0))
                    place = builder.select(is_negative, builder.add(place, length), place)
                offset = builder.add(builder.mul(offset, length), place) if axis else place
            return builder.gep(fields.get(builder, array, "data"), [offset])

    @compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)
    class LeanLowering(typed_passes.NativeLowering):  # type: ignore[misc]
        _name = "sirneo_lean_lowering"
        lowering_class = Lower

    return LeanLowering


@contextmanager
def _without_collecting() -> Iterator[None]:
    """The compiler makes millions of objects, which the collector would visit many times."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


@cache
def _import_array_functions() -> None:
    """They would import scipy.linalg only to see that it is there, as it is wherever sirneo is."""
    from numba.np import linalg

    check, linalg.ensure_blas = linalg.ensure_blas, lambda: None
    try:
        import_module("numba.np.arraymath")
    finally:
        linalg.ensure_blas = check


@cache
def _libraries() -> tuple[type, type]:
    from numba.core import codegen

    class ForKernels(codegen.JITCodeLibrary):  # type: ignore[misc]
        def add_ir_module(self, module: Any) -> None:
            if module.name == "wrapper":
                # The entry from Python unpacks dozens of arrays, but only once for a call.
                for function in module.functions:
                    if function.blocks:
                        function.attributes.add("noinline")
                        function.attributes.add("optnone")
            super().add_ir_module(module)

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout
            for function in module.functions:
                if module.name != "wrapper" and not function.is_declaration:
                    passes, builder = self._codegen._function_pass_manager()
                    passes.run(function, builder)

        def _optimize_final_module(self) -> None:
            if self.counts_references:
                super()._optimize_final_module()
            else:
                passes, builder = self._codegen._module_pass_manager()
                passes.run(self._final_module, builder)

    class ForHelpers(ForKernels):
        """Holds LLVM's code, which is optimised and emitted with the kernels that link it."""

        codegen = property(lambda self: SimpleNamespace(set_env=lambda name, environment: None))

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

    return ForKernels, ForHelpers


def before_compiling(action: Callable[[str], None]) -> None:
    """Call `action` with the module of each function that is about to be compiled."""
    try:
        from numba.core import event
    except ImportError:
        return

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, started: Any) -> None:
            action(started.data["dispatcher"].py_func.__module__ or "")

        def on_end(self, ended: Any) -> None:
            pass

    event.register("numba:compile", Listener())
