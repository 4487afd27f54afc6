"""One page of a long TIFF. Pillow would read the whole file to decode any of its pages."""

import io
from itertools import accumulate
from typing import BinaryIO

_COMPRESSION, _STRIP_OFFSETS, _STRIP_SIZES, _OLD_JPEG = 259, 273, 279, 6
# The tags of TIFF 6.0 that say how to decode and to show a picture, and that point nowhere.
_NEEDED = (
    *(256, 257, 258, 259, 262, 266, 274, 277, 278, 279, 282, 283, 284),
    *(292, 293, 296, 317, 320, 338, 339, 347, 529, 530, 531, 532),
)


def single_frame(file: BinaryIO, index: int) -> bytes | None:
    """A TIFF of that page alone. None if the file is no TIFF, or is not stored in strips."""
    from PIL.TiffImagePlugin import ImageFileDirectory_v2, TiffImageFile

    file.seek(0)
    if file.read(4) not in (b"II*\0", b"MM\0*"):
        return None
    file.seek(0)
    image = TiffImageFile(file)
    image.seek(index)
    tags = image.tag_v2
    if (
        _STRIP_OFFSETS not in tags
        or _STRIP_SIZES not in tags
        or tags.get(_COMPRESSION) == _OLD_JPEG
    ):
        return None
    strips = []
    for offset, size in zip(tags[_STRIP_OFFSETS], tags[_STRIP_SIZES], strict=True):
        file.seek(offset)
        strips.append(file.read(size))
    directory = ImageFileDirectory_v2(prefix=tags.prefix)
    for tag in _NEEDED:
        if tag in tags:
            directory.tagtype[tag], directory[tag] = tags.tagtype[tag], tags[tag]
    # Pillow adds the size of the directory to these.
    directory[_STRIP_OFFSETS] = tuple(accumulate(map(len, strips[:-1]), initial=0))
    directory.save(frame := io.BytesIO())
    frame.writelines(strips)
    return frame.getvalue()
