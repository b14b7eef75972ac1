"""The limits on input, each far above real use, past which a file is refused at once."""

from typing import Final

#: Size of a config or a table on disk.
MAX_TABLE_BYTES: Final = 50_000_000
#: Size of a workbook's contents once unpacked.
MAX_WORKBOOK_BYTES: Final = 200_000_000
#: Rows in a table.
MAX_TABLE_ROWS: Final = 1_000_000
#: Rows times columns in a table.
MAX_TABLE_CELLS: Final = 10_000_000
#: Size of one DATRAS file on disk.
MAX_DATRAS_BYTES: Final = 2_000_000_000
#: Size of one DATRAS file once unpacked, with all the members of an archive together.
MAX_UNPACKED_BYTES: Final = 4_000_000_000
#: Files in one zip archive.
MAX_ARCHIVE_MEMBERS: Final = 5_000
#: Years from the first to the last of a table.
MAX_YEARS: Final = 500
#: Different lengths in a table.
MAX_LENGTH_CLASSES: Final = 2_000
#: The longest fish, in cm.
MAX_LENGTH_CM: Final = 2_000
#: The years that a table may name.
EARLIEST_YEAR: Final = 1000
LATEST_YEAR: Final = 2999
#: Unpacked size over packed size. Real DATRAS downloads come to about 20.
MAX_COMPRESSION_RATIO: Final = 200
