import io

import numpy as np
import openpyxl
import pandas as pd

from emme_bridge.outputs.workbook.columns import Column
from emme_bridge.outputs.workbook.saving import save
from emme_bridge.outputs.workbook.sheet import Sheet
from emme_bridge.outputs.workbook.styles import BAD, PLAIN


def test_a_main_table_reads_back_as_one_that_openpyxl_wrote():
    texts = [
        "=1+1",
        " padded ",
        "a<b>&\"c'",
        "two\r\nlines",
        "bell\x07\ufffe\ud800",
        "Ñuñoa 駅",
        "",
        None,
        "007",
        "word " * 40,
    ]
    numbers = [0, -1.5, 1e-300, 1e22, np.nan, np.inf, 2**40, 0.1 + 0.2, True, None]
    frame = pd.DataFrame({"text": texts * 250, "number": numbers * 250}, dtype=object)
    columns = [Column("text", "text", "text", wraps_at=30), Column("number", "number", "share")]
    looks = {"number": [BAD, PLAIN] * 1250}

    book, styles = openpyxl.Workbook(), {}
    streamed, plain = Sheet(book, "streamed", styles), Sheet(book, "plain", styles)
    streamed.main_table(frame, columns, looks)
    plain.table(frame, columns, looks)
    streamed.finish()
    plain.finish()
    out = io.BytesIO()
    save(book, out, {"streamed": streamed.main_rows})

    def cells(page):
        return [
            (cell.value, cell.data_type, cell.style_id, page.row_dimensions[cell.row].height)
            for row in page.iter_rows(min_row=2)
            for cell in row
        ]

    read = openpyxl.load_workbook(out)
    assert cells(read["streamed"]) == cells(read["plain"])
    assert read["streamed"]["A2"].data_type == "s"
    assert openpyxl.load_workbook(out, read_only=True)["streamed"].calculate_dimension() == "A1:B2501"
