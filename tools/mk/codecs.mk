# The optional codecs. The build needs only their headers: the libraries are opened at run time.
# TIFF=0 or WEBP=0 leaves one out.

hash := \#
compiles = $(shell printf '$(hash)include <%s>\n%s\n' '$(1)' '$(2)' | \
	$(CC) $(CPPFLAGS) -fsyntax-only -x c - 2>/dev/null && echo 1 || echo 0)

# A cross compiler may find the host's headers, so there each codec must be asked for with =1.
CROSS := $(findstring mingw,$(MACHINE))$(if $(findstring linux,$(MACHINE)),$(filter-out \
	$(shell uname -m)-%,$(MACHINE)))

ifndef TIFF
TIFF := $(if $(CROSS),0,$(call compiles,tiffio.h,int ok[TIFFLIB_VERSION >= 20221213 ? 1 : -1];))
endif
ifndef WEBP
WEBP := $(if $(CROSS),0,$(call compiles,webp/decode.h,))
endif

CODEC_CPPFLAGS := $(if $(filter 1,$(TIFF)),-DTS_WITH_TIFF) $(if $(filter 1,$(WEBP)),-DTS_WITH_WEBP)

# stb_image is not ours to keep free of warnings. On damaged files it overflows signed integers and
# reads palette entries that it never set, and the last two flags give both a defined result.
STB_FLAGS = -Wno-unused-function -fno-sanitize=shift,signed-integer-overflow -fwrapv \
	$(shell $(CC) -ftrivial-auto-var-init=zero -fsyntax-only -x c /dev/null 2>/dev/null && \
	echo -ftrivial-auto-var-init=zero)
$(BUILD)/obj/src/image/codecs/stb.o: FILE_FLAGS += $(STB_FLAGS)
