"""What image_transport's plugins call their topics, and the video codecs that some of them send."""

import posixpath
import re

COMPRESSED, COMPRESSED_DEPTH = "/compressed", "/compressedDepth"
TRANSPORT_SUFFIX = re.compile(
    r"/(compressed(Depth|_video)?|ffmpeg|foxglove|theora|zstd|h26[45]|hevc|video|encoded)$"
)
# By FFmpeg's decoder. A message may name the codec or its encoder, such as libx264 or hevc_nvenc.
CODEC_NAMES = {
    "h264": r"(h\.?|x)264|(?<![a-z])avc",
    "hevc": r"(h\.?|x)265|hevc",
    "av1": r"av1",
    "vp9": r"vp9",
    "vp8": r"vp8|libvpx",
}
NAL_START = re.compile(rb"\0{2,3}\x01(..)", re.DOTALL)  # Annex B's start code, and a unit's header
H264_SEI = 0x06


def base_topic(topic: str) -> str:
    """The camera's own topic: /camera/image for /camera/image/compressed."""
    return TRANSPORT_SUFFIX.sub("", topic.rstrip("/"))


def camera_info_beside(image: str) -> str:
    return posixpath.join(posixpath.dirname(base_topic(image)), "camera_info")


def video_codec(format: str, data: bytes) -> str:
    """Empty for anything else. Drivers mislabel H.264 and H.265, so the data tells them apart."""
    name = format.lower()
    named = next((codec for codec, names in CODEC_NAMES.items() if re.search(names, name)), "")
    if named in ("", "h264", "hevc") and (unit := NAL_START.match(data)):
        first, second = unit[1]
        if first < 0x80 and "mpeg" not in name.replace("ffmpeg", ""):  # which has start codes too
            return "hevc" if second == 1 and first % 2 == 0 and first != H264_SEI else "h264"
    return named
