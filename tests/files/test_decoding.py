import pytest

import planner
from planner.files.decoding import decode
from tests.files.reading import faults_of, places, town_with
from tests.towns import BIDS


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_told_from_its_bytes_whatever_the_setting(encoding, caplog):
    assert decode("id,name\n1,Łódź 東京".encode(encoding), "a.csv", "cp1252") == "id,name\n1,Łódź 東京"
    assert not caplog.text


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1252", "Zürich,Genève"),
        ("cp1252", "José Muñoz,São Paulo,Tromsø,12 €,£5,Nº 5"),
        ("cp1250", "Łódź,Kraków"),
        ("cp1250", "Gdańsk,Wrocław"),
        ("cp1251", "Київ,Львів"),
        ("cp1253", "Αθήνα,Πάτρα"),
    ],
)
def test_a_code_page_is_told_from_spelling_and_the_guess_is_shown(encoding, text, caplog):
    assert decode(text.encode(encoding), "a.csv") == text
    assert encoding in caplog.text


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Москва"), ("cp1254", "Kad\u0131köy"), ("cp850", "Zürich")])
def test_a_code_page_that_cannot_be_told_is_refused_until_it_is_set(tmp_path, encoding, name):
    content = BIDS.replace("ann", name).encode(encoding)
    (fault,) = faults_of(town_with(tmp_path, "bids.csv", content))
    assert (fault.source, fault.row, "encoding = " in fault.fix) == ("bids.csv", 3, True)
    assert planner.read(town_with(tmp_path, "bids.csv", content, f'encoding = "{encoding}"')).bids["id"][0] == name


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        ("Zürich\nGenève\n".encode() + b"Z\xfcrich", "row 3: the byte 0xFC"),
        ("id\n1\n".encode("utf-16")[:-1], "not valid in utf-16"),
        (b"id,origin,destination\n1,\0,2", "row 2: it holds a zero byte"),
        (b"PK\x03\x04rest", "it is a workbook"),
    ],
)
def test_damaged_text_is_refused(data, problem):
    with pytest.raises(planner.InputError, match=problem):
        decode(data, "a.csv")


@pytest.mark.parametrize("encoding", ["latin-99", "hex", "a\\u0000"])
def test_an_unknown_encoding_is_a_fault_of_the_setting(tmp_path, encoding):
    faults = faults_of(town_with(tmp_path, "bids.csv", BIDS, f'encoding = "{encoding}"'))
    assert places(faults) == [("scenario.toml, setting encoding", None, "")]
