"""Pictures that are small enough to keep in the repository."""

import io

from PIL import Image


def smaller(png: bytes) -> bytes:
    """The same picture in 128 colours, which takes about a third of the room."""
    image, stored = Image.open(io.BytesIO(png)).convert("RGB"), io.BytesIO()
    image.quantize(128, Image.Quantize.MAXCOVERAGE).save(stored, "png", optimize=True)
    return stored.getvalue()
