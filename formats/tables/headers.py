from formats.tables.finder import REVIEW_SHEETS as REVIEW_SHEETS  # moved
from formats.tables.finder import FoundTable as FoundTable  # moved
from formats.tables.finder import find_tables as find_tables  # moved
from formats.tables.rows import as_text as as_text  # moved
