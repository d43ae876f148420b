import pytest

from submax.io.files.json_text import MalformedJson, parse_json

TEXT = '{"labels": ["Besançon", "東京"]}\r\n'


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_json_in_any_unicode_encoding_is_read_and_returned_as_utf8(encoding):
    assert parse_json(TEXT.encode(encoding)) == ({"labels": ["Besançon", "東京"]}, TEXT.encode())


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b'{"a":\n [1, NaN]}', r"line 2, column 6, at 'NaN\]}'.*JSON has no NaN or infinity"),
        (b'{"a": -Infinity}', "at '-Infinity}'"),
        (b'{"a": 1e999}', "at '1e999}'"),
        (b'{"a": [1,]}', "trailing comma"),
        (b'{"a": [1', "after '{\"a\": \\[1'"),
        (b"", "The JSON is empty"),
        (b"\xef\xbb\xbf \n", "The JSON is empty"),
        ('{"a": "Besançon"}'.encode("cp1252"), "not valid UTF-8: byte 0xE7 follows .*Besan'. Save or send it as UTF-8"),
        ('{"a": 1}'.encode("utf-16")[:-1], "not valid UTF-16"),
    ],
)
def test_malformed_json_is_quoted_where_it_goes_wrong(data, message):
    with pytest.raises(MalformedJson, match=message):
        parse_json(data)
