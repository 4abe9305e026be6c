# The optional codecs. The build needs only their headers: the libraries are opened at run time.
# Each is included if its header is found. NAME=0 leaves one out, as in `make HEIF=0`.

CODECS := TIFF WEBP HEIF JP2 JXL EXR JPEG_TURBO DEFLATE
CODEC_PACKAGES := libtiff-dev libwebp-dev libheif-dev libopenjp2-7-dev libjxl-dev libopenexr-dev \
	libjpeg-dev libdeflate-dev
# The peer in tests/bench/bench_decode.py.
CODEC_BENCH_PACKAGES := libturbojpeg0
# The encoders and the other decoders that tests/oracle/test_codecs.py calls.
CODEC_ORACLE_PACKAGES := libheif-examples libavif-bin libjxl-tools libopenjp2-tools openexr \
	libjpeg-turbo-progs webp ffmpeg python3-opencv

# A cross compiler may find the host's headers, so there each codec must be asked for with =1.
CROSS := $(findstring mingw,$(MACHINE))$(if $(findstring linux,$(MACHINE)),$(filter-out \
	$(shell uname -m)-%,$(MACHINE)))

# OpenJPEG and OpenEXR keep their headers in folders of their own.
header_folder = $(if $(CROSS),,$(addprefix -isystem,$(lastword $(sort $(wildcard \
	$(addsuffix /include/$(1),/usr /usr/local $(BREW)))))))
CODEC_INCLUDES := $(foreach folder,openjpeg-2.* OpenEXR Imath,$(call header_folder,$(folder)))

# For each codec, a header and a condition on its version.
TIFF_NEEDS := tiffio.h TIFFLIB_VERSION>=20221213
WEBP_NEEDS := webp/decode.h 1
HEIF_NEEDS := libheif/heif.h LIBHEIF_NUMERIC_VERSION>=0x010D0000
JP2_NEEDS := openjpeg.h OPJ_VERSION_MINOR>=5
JXL_NEEDS := jxl/decode.h JXL_DEC_FRAME_PROGRESSION
EXR_NEEDS := openexr.h 1
JPEG_TURBO_NEEDS := jpeglib.h LIBJPEG_TURBO_VERSION_NUMBER
DEFLATE_NEEDS := libdeflate.h 1

hash := \#
has_header = $(shell printf '$(hash)include <%s>\n$(hash)include <%s>\nint ok[%s ? 1 : -1];\n' \
	stdio.h '$(word 1,$(1))' '$(word 2,$(1))' | \
	$(CC) $(CPPFLAGS) $(CODEC_INCLUDES) -fsyntax-only -x c - 2>/dev/null && echo 1)
includes_codec = $(filter 1,$(or $($(1)),$(if $(CROSS),0,$(call has_header,$($(1)_NEEDS)))))

CODEC_CPPFLAGS := $(CODEC_INCLUDES) \
	$(foreach codec,$(CODECS),$(if $(call includes_codec,$(codec)),-DTS_WITH_$(codec)))

# stb_image is not ours to keep free of warnings. On damaged files it overflows signed integers and
# reads palette entries that it never set, and the last two flags give both a defined result.
STB_FLAGS = -Wno-unused-function -fno-sanitize=shift,signed-integer-overflow -fwrapv \
	$(shell $(CC) -ftrivial-auto-var-init=zero -fsyntax-only -x c /dev/null 2>/dev/null && \
	echo -ftrivial-auto-var-init=zero)
$(BUILD)/obj/src/image/codecs/stb.o: FILE_FLAGS += $(STB_FLAGS)
