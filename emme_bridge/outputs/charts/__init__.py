"""Charts, as data. The workbook and the page each draw these, so they always agree."""
