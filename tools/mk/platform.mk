# What differs between operating systems, chosen by the compiler's target.

ARCH := $(patsubst arm64,aarch64,$(firstword $(subst -, ,$(MACHINE))))
MULTIARCH = $(shell $(CC) -print-multiarch 2>/dev/null)
ENTRY_POINT := sqlite3_texsim_init

# The binary tools that go with the compiler, which matters when it is a cross compiler.
compiler_tool = $(shell $(CC) -print-prog-name=$(1))
ifeq ($(origin AR),default)
AR = $(call compiler_tool,ar)
endif
OBJCOPY ?= $(call compiler_tool,objcopy)
OBJDUMP ?= $(call compiler_tool,objdump)

# Makes every symbol of the object file $(1) local, but for the entry point.
hide_symbols = $(OBJCOPY) --keep-global-symbol=$(ENTRY_POINT) $(1)

ifneq ($(findstring mingw,$(MACHINE)),)
SYSTEM := win32
SHARED_SUFFIX := dll
EXE := .exe
# -static: the DLL carries the compiler's runtime and threads, and needs only what Windows has.
SHARED_FLAGS := -shared -static
# Windows aligns the stack to 16 bytes only, and GCC spills AVX registers as if it were 32.
AVX_FLAGS := -Wa,-muse-unaligned-vector-move
# mingw-w64's isfinite and isnan macros draw this warning themselves.
PLATFORM_CPPFLAGS := -Wno-float-conversion
# The compiler's .refptr stubs are shared between objects, and stop linking once they are local.
hide_symbols = $(OBJCOPY) --wildcard -G $(ENTRY_POINT) -G '.refptr.*' $(1)
WHEEL_PLATFORM = win_$(subst x86_64,amd64,$(subst aarch64,arm64,$(ARCH)))

else ifneq ($(findstring darwin,$(MACHINE))$(findstring macos,$(MACHINE)),)
SYSTEM := darwin
SHARED_SUFFIX := dylib
SHARED_FLAGS := -dynamiclib
PLATFORM_LIBS := -liconv
export MACOSX_DEPLOYMENT_TARGET ?= 11.0
# Apple's own SQLite leaves out extension loading, so take Homebrew's where there is one.
BREW := $(shell brew --prefix 2>/dev/null)
ifneq ($(BREW),)
PLATFORM_CPPFLAGS := -isystem$(BREW)/opt/sqlite/include -isystem$(BREW)/include
SQLITE_LIBS ?= -L$(BREW)/opt/sqlite/lib -lsqlite3
endif
# Apple's linker has already made the hidden symbols local while merging the objects.
hide_symbols = true
WHEEL_PLATFORM = macosx_$(basename $(MACOSX_DEPLOYMENT_TARGET))_0_$(subst aarch64,arm64,$(ARCH))

else
SYSTEM := linux
SHARED_SUFFIX := so
# nodelete: SQLite unloads a library whose entry point failed, though callbacks may remain.
SHARED_FLAGS := -shared -Wl,-z,nodelete
PLATFORM_LIBS := -ldl
# The oldest glibc that can load the built extension, as in 2.34. Empty with another C library.
GLIBC_NEEDED = $(shell $(OBJDUMP) -p $(EXTENSION) | sed -n 's/.* GLIBC_\(2\.[0-9]*\).*/\1/p' | \
	sort -t. -k2n | tail -n 1)
LIBC = $(if $(findstring musl,$(MACHINE)),musl,glibc)
WHEEL_PLATFORM = $(if $(GLIBC_NEEDED),manylinux_$(subst .,_,$(GLIBC_NEEDED)),linux)_$(ARCH)
endif

# Added only once, though one make may hand CPPFLAGS on to another.
ifneq ($(filter-out $(CPPFLAGS),$(PLATFORM_CPPFLAGS)),)
override CPPFLAGS += $(PLATFORM_CPPFLAGS)
endif
