"""How large an input may be. The figures are listed in docs/your-data.md."""

FILE_BYTES = 500_000_000
UNPACKED_BYTES = 500_000_000
CELLS = 50_000_000
COLUMNS = 16_384
ARCHIVE_FILES = 1_000
LABEL_SIGNS = 1_000
STUDY_BYTES = 1_000_000
YAML_DEPTH = 20
YAML_VALUES = 100_000
ADVICE_SECONDS = 15  # of processor time, after which no further key is tried
