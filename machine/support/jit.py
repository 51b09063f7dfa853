"""What any native engine needs: LLVM's compiler, through llvmlite, and memory that its code can share with Python."""

from __future__ import annotations

import ctypes
import mmap
import sys

from machine.errors import EngineError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

INSTALL = "install llvmlite 0.45 or later (pip install llvmlite), which is frugalc's `native` extra"

# How hard the compiler tries.
QUICK = 0  # not at all: several times as quick to compile, and to run several times as slow
LIGHT = 1  # registers are allocated well; for a translator that has done its own folding
FULL = 2  # LLVM's whole optimiser

# Linux refuses to reserve more addresses than it has memory, unless told that most will never be used.
_NO_RESERVE = getattr(mmap, "MAP_NORESERVE", 0x4000 if sys.platform == "linux" else 0)


class JitCompiler:
    """Compiles modules into this process. Their code lives as long as this object, or until `close`.

    Code that `is_compact` reaches its own module's functions and data by short relative addresses, and uses all the
    instructions that this processor has.
    """

    def __init__(self, effort: int = LIGHT, is_compact: bool = False) -> None:
        self.llvm = binding = load_llvm()
        self.effort = effort
        self.is_compact = is_compact
        self.libc = ctypes.cdll.msvcrt if sys.platform == "win32" else ctypes.CDLL(None)
        self.libc.free.argtypes, self.libc.free.restype = [ctypes.c_void_p], None
        try:
            binding.initialize_native_target()
            binding.initialize_native_asmprinter()
            binding.check_jit_execution()
            for name in ("calloc", "free"):
                self.provide(name, getattr(self.libc, name))
            options = _compact_options(binding) if is_compact else {}
            self.target = binding.Target.from_default_triple().create_target_machine(opt=effort, jit=True, **options)
            self.context = binding.create_context()
            # llvmlite's own memory manager keeps a module's code and data together, as short addresses need.
            self.engine = binding.create_mcjit_compiler(self._parse(""), self.target, use_lmm=is_compact or None)
        except (OSError, RuntimeError) as error:
            raise EngineError(f"the native engine cannot run here: {error}") from None

    def provide(self, name: str, function: Any) -> None:
        """Let all later modules of this process call a `ctypes` function, or an address, by this name."""
        self.llvm.add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)

    def add(self, text: str) -> None:
        """Compile a module in LLVM's language. It can call `calloc`, `free` and what earlier modules define."""
        module = self._parse(_without_stubs(text) if self.is_compact else text)
        tuning = self.llvm.create_pipeline_tuning_options(self.effort)
        builder = self.llvm.create_pass_builder(self.target, tuning)
        if self.effort == FULL:
            passes = builder.getModulePassManager()
        else:
            passes = self.llvm.create_new_module_pass_manager()
            passes.add_always_inliner_pass()
            passes.add_sroa_pass()
            passes.add_simplify_cfg_pass()
        passes.run(module, builder)
        self.engine.add_module(module)
        self.engine.finalize_object()

    def address(self, name: str) -> int:
        """Of a function or a variable that a module defines."""
        address: int = self.engine.get_global_value_address(name)
        return address

    def close(self) -> None:
        self.engine.close()
        self.context.close()

    def __del__(self) -> None:
        if hasattr(self, "engine") and not sys.is_finalizing():  # a daemon thread may still be running the code
            self.close()  # in this order, which the cycle collector would not keep

    def _parse(self, text: str) -> Any:
        module = self.llvm.parse_assembly(text, self.context)
        module.triple, module.data_layout = self.target.triple, str(self.target.target_data)
        return module


def load_llvm() -> Any:
    """`llvmlite.binding`. Raises EngineError."""
    try:
        from llvmlite import binding
    except (ImportError, OSError):
        raise EngineError(f"the native engine needs llvmlite: {INSTALL}") from None
    if binding.llvm_version_info < (20,):
        raise EngineError(f"this llvmlite is too old for the native engine: {INSTALL}")
    return binding


def _without_stubs(text: str) -> str:
    """Make calls out of the module go through its table of addresses.

    llvmlite's memory manager reserves room for that table, but none for stubs, and aborts if it needs one.
    """
    lines = [f"{line} nonlazybind" if line.startswith("declare ") else line for line in text.split("\n")]
    return "\n".join([*lines, "!llvm.module.flags = !{!999999999}", '!999999999 = !{i32 7, !"RtLibUseGOT", i32 1}'])


def _compact_options(binding: Any) -> dict[str, str]:
    try:
        features = binding.get_host_cpu_features().flatten()
    except RuntimeError:  # not every system tells
        features = ""
    return {"cpu": binding.get_host_cpu_name(), "features": features, "codemodel": "small", "reloc": "pic"}


class Words:
    """Zeroed 64-bit words at a fixed address. They take up memory only once they are touched."""

    def __init__(self, count: int) -> None:
        if sys.platform == "win32":
            self.pages = mmap.mmap(-1, 8 * count, access=mmap.ACCESS_COPY)
        else:
            self.pages = mmap.mmap(-1, 8 * count, mmap.MAP_PRIVATE | _NO_RESERVE)
        self.address = ctypes.addressof(ctypes.c_char.from_buffer(self.pages))
        self.words = memoryview(self.pages).cast("Q")

    def close(self) -> None:
        """Give the memory back now. No view of it may be left."""
        self.words.release()
        self.pages.close()
