# What differs between operating systems, chosen by the compiler's target.
ifneq ($(findstring mingw,$(MACHINE)),)
SHARED_SUFFIX := dll
EXE := .exe
SHARED_FLAGS := -shared -static
# Windows aligns the stack to 16 bytes only, and GCC spills AVX registers as if it were 32.
AVX_FLAGS := -Wa,-muse-unaligned-vector-move
else ifneq ($(findstring darwin,$(MACHINE)),)
SHARED_SUFFIX := dylib
SHARED_FLAGS := -dynamiclib
else
SHARED_SUFFIX := so
# nodelete: SQLite unloads a library whose entry point failed, though callbacks may remain.
SHARED_FLAGS := -shared -Wl,-z,nodelete
PLATFORM_LIBS := -ldl
endif
