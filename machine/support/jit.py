"""What any native engine needs: LLVM's compiler, through llvmlite, and memory that its code can share with Python."""

from __future__ import annotations

import ctypes
import mmap
import sys

from machine.errors import EngineError

INSTALL = "install llvmlite 0.45 or later (pip install llvmlite), which is frugalc's `native` extra"


class JitCompiler:
    """Compiles modules into this process. Their code lives as long as this object."""

    def __init__(self) -> None:
        try:
            from llvmlite import binding
        except (ImportError, OSError):
            raise EngineError(f"the native engine needs llvmlite: {INSTALL}") from None
        if binding.llvm_version_info < (20,):
            raise EngineError(f"this llvmlite is too old for the native engine: {INSTALL}")
        self.llvm = binding
        self.libc = ctypes.cdll.msvcrt if sys.platform == "win32" else ctypes.CDLL(None)
        self.libc.free.argtypes, self.libc.free.restype = [ctypes.c_void_p], None
        try:
            binding.initialize_native_target()
            binding.initialize_native_asmprinter()
            binding.check_jit_execution()
            for name in ("calloc", "free"):
                binding.add_symbol(name, ctypes.cast(getattr(self.libc, name), ctypes.c_void_p).value)
            self.target = binding.Target.from_default_triple().create_target_machine(opt=1, jit=True)
            self.engine = binding.create_mcjit_compiler(binding.parse_assembly(""), self.target)
        except (OSError, RuntimeError) as error:
            raise EngineError(f"the native engine cannot run here: {error}") from None

    def add(self, text: str) -> None:
        """Compile a module in LLVM's language. It can call `calloc`, `free` and what earlier modules define."""
        module = self.llvm.parse_assembly(text)
        # The translator has done the folding. A full pipeline takes several times as long, for code no faster.
        passes = self.llvm.create_new_module_pass_manager()
        passes.add_always_inliner_pass()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.run(module, self.llvm.create_pass_builder(self.target, self.llvm.create_pipeline_tuning_options(1)))
        self.engine.add_module(module)
        self.engine.finalize_object()

    def address(self, function: str) -> int:
        address: int = self.engine.get_function_address(function)
        return address


class Words:
    """Zeroed 64-bit words at a fixed address. They take up memory only once they are touched."""

    def __init__(self, count: int) -> None:
        self.pages = mmap.mmap(-1, 8 * count, access=mmap.ACCESS_COPY)
        self.address = ctypes.addressof(ctypes.c_char.from_buffer(self.pages))
        self.words = memoryview(self.pages).cast("Q")
