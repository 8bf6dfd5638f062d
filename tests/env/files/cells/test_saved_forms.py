"""A table gives the same result however it was saved."""

import io
import re
import unicodedata

import openpyxl
import pytest

from uav_corridor_env import Cell, Configuration, InputError
from uav_corridor_env.errors import InputWarning

pytestmark = pytest.mark.filterwarnings("error")

TABLE = """\
site,x_m,y_m,height_m,azimuth_deg,tilt_deg,power_dbm,fixed
Château,0,0,25,60,-6.5,46,no
Château,0,0,25,180,-8,43.5,no
7,1433.125,-250.5,30.5,300,2,40,yes
"""
KEYS = TABLE.splitlines()[0].split(",")
CELLS = tuple(
    Cell(**dict(zip(KEYS, values, strict=True)))
    for values in [
        ("Château", 0, 0, 25, 60, -6.5, 46, False),
        ("Château", 0, 0, 25, 180, -8, 43.5, False),
        ("7", 1433.125, -250.5, 30.5, 300, 2, 40, True),
    ]
)
CONFIG = "bs,tilt_deg,power_dbm\n0,-6.5,46\n1,12.125,6\n2,0,43.5\n"


def each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def european(text):
    return text.replace(",", ";").replace(".", ",")


def workbook(text, title="Cells", others=(), numbers=True):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in [*others, (title, text)]:
        sheet = book.create_sheet(name)
        for line in content.splitlines():
            values = line.split(",")
            sheet.append(
                [float(v) if numbers and re.fullmatch(r"[-\d.]+", v) else v for v in values]
            )
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


FORMS = {
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in [
            "utf-8",
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
        ]
    },
    "one byte from an older editor": lambda text: text.encode().replace("â".encode(), b"\xe2", 1),
    "accents as macOS stores them": lambda text: unicodedata.normalize("NFD", text),
    "Windows line ends": lambda text: text.replace("\n", "\r\n"),
    "old Mac line ends": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal commas": european,
    "quoted decimal commas": lambda text: re.sub(r"(-?\d+)\.(\d+)", r'"\1,\2"', text),
    "Excel's Unicode text": lambda text: european(text).replace(";", "\t").encode("utf-16"),
    "separator line": lambda text: "sep=;\n" + european(text),
    "bars": lambda text: text.replace(",", " | "),
    "aligned by spaces": lambda text: text.replace(",", "   "),
    "all quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "upper-case header": lambda text: re.sub(".+", lambda line: line[0].upper(), text, count=1),
    "title": lambda text: "Site cell tilt power height azimuth x y bs fixed\n\n" + european(text),
    "title with commas": lambda text: "Plan, north, 2 May\n,,,\n" + text,
    "empty rows": lambda text: "\n" + text.replace("\n", "\n,,\n  \n"),
    "comment and footnote": lambda text: text + "# checked, twice\n\nExported on Monday\n",
    "header repeated": lambda text: text + text.splitlines()[0],
    "extra columns": lambda text: each_line(text, lambda line: f'Owner,{line},"a,\nb",'),
    "columns reversed": lambda text: each_line(text, lambda line: ",".join(line.split(",")[::-1])),
    "typographic minus": lambda text: text.replace("-", "−"),
    "workbook": workbook,
    "workbook of texts": lambda text: workbook(text, numbers=False),
    "workbook with a cover": lambda text: workbook("Plan\n\n" + text, others=[("Cover", "Hello")]),
}


@pytest.mark.parametrize("form", FORMS)
def test_cell_table(form, load_cells):
    assert load_cells(FORMS[form](TABLE)).cells == CELLS


@pytest.mark.parametrize("form", FORMS)
def test_configuration(form, write):
    loaded = Configuration.load(write("config.csv", FORMS[form](CONFIG)))
    assert loaded == Configuration([-6.5, 12.125, 0], [46, 6, 43.5])


@pytest.mark.parametrize(
    "header",
    [
        "Site ID,Easting,Northing,Antenna Height (m),Azimuth (°),Tilt,Tx Power [dBm],Locked",
        'eNodeB,X [m],Y [m],"Height\nAGL",Bearing,tilt-deg,TXPOWERDBM,Is fixed',
    ],
)
def test_header_spellings(header, load_cells):
    assert load_cells(TABLE.replace(",".join(KEYS), header).encode("cp1252")).cells == CELLS


def at_x(x, height="25", separator=";"):
    rows = [KEYS[:5], ["A", x, "0", height, "0"]]
    return "\n".join(separator.join(row) for row in rows)


@pytest.mark.parametrize(
    ("table", "x_m"),
    [
        (at_x("1.250,5"), 1250.5),
        (at_x("1 250,5"), 1250.5),
        (at_x("1'250.5"), 1250.5),
        (at_x("5.400.250"), 5_400_250),
        (at_x("1,25E+03"), 1250),
        (at_x("1.5 km"), 1500),
        (at_x("1.250", height="25,5"), 1250),
        (at_x("1,250", height="25.5"), 1250),
        (at_x("1.250", height="25.5"), 1.25),
        (at_x("1,250"), 1.25),
        (at_x("1.250", separator=","), 1.25),
    ],
)
def test_thousands_separators(table, x_m, load_cells):
    assert load_cells(table).cells[0].x_m == x_m


@pytest.mark.parametrize("table", [at_x("1.250"), at_x('"1,250"', separator=",")])
def test_a_number_with_two_readings_is_refused_until_the_mark_is_given(table, load_cells):
    with pytest.raises(InputError, match=r"row 2: 1.250 may have .* layout.cells_decimal"):
        load_cells(table)
    readings = {load_cells(table, f'cells_decimal = "{mark}"').cells[0].x_m for mark in ".,"}
    assert readings == {1.25, 1250}


def test_another_code_page_is_noticed_and_can_be_named(load_cells):
    table = TABLE.replace("Château", "Вокзал").encode("cp1251")
    with pytest.warns(InputWarning, match="cells_encoding"):
        load_cells(table)
    assert load_cells(table, 'cells_encoding = "cp1251"').cells[0].site == "Вокзал"
    with pytest.raises(InputError, match="cannot be read as 'russian'"):
        load_cells(table, 'cells_encoding = "russian"')


def test_one_of_two_sheets_must_be_named(load_cells):
    book = workbook(TABLE, "New", others=[("Old", TABLE.replace("-8", "-3"))])
    with pytest.raises(InputError, match=r"'Old' and 'New'.*cells_sheet"):
        load_cells(book)
    assert load_cells(book, 'cells_sheet = "New"').cells == CELLS
    with pytest.raises(InputError, match="unknown sheet 'Neu'"):
        load_cells(book, 'cells_sheet = "Neu"')


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no header row"),
        (TABLE.partition("\n")[2], "no header row"),
        (TABLE.partition("\n")[0], "no rows below"),
        (workbook(TABLE)[:2000], "no readable workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), r"\.xls"),
        (TABLE.encode("utf-16")[:-1], "not valid utf-16"),
        (TABLE.replace("-6.5", "-6,5"), "row 2 has 9 values under 8 headers"),
        (TABLE.replace("46,no", '46,"no'), "row 2: a quotation mark is never closed"),
        (TABLE[:-14], "row 4: azimuth_deg is empty"),
    ],
)
def test_damaged_files(content, message, load_cells):
    with pytest.raises(InputError, match=rf"cells\.csv: .*{message}"):
        load_cells(content)
