import io
import zipfile

import pytest

from vixtail.archives.packing import is_named_as_secret, refuse_secrets, zipped
from vixtail.errors import InputError


def test_a_zip_file_depends_on_names_and_contents_alone():
    files = {"run": b"#!/bin/sh\n", "b/é.txt": b"text"}
    assert zipped(files) == zipped(dict(reversed(files.items())))
    with zipfile.ZipFile(io.BytesIO(zipped(files))) as archive:
        assert {name: archive.read(name) for name in archive.namelist()} == files
        assert {entry.date_time[0] for entry in archive.infolist()} == {1980}
        assert [bool(e.external_attr >> 16 & 0o100) for e in archive.infolist()] == [False, True]


@pytest.mark.parametrize(
    "line",
    [
        'URL = "https://me:hunter22@example.org/a.csv"',
        "curl example.org/a.csv?api_key=hunter22hunter22",
        "API_KEY = 'hunter22hunter22'",
        "-----BEGIN RSA PRIVATE KEY----- hunter22",
    ],
)
def test_a_secret_is_located_but_not_repeated(line):
    with pytest.raises(InputError, match=r"a\.py, line 2") as refusal:
        refuse_secrets({"a.py": f"import os\n{line}\n".encode()})
    assert "hunter22" not in str(refusal.value)


def test_code_that_only_fetches_a_secret_is_allowed():
    code = b'token = os.environ["TOKEN"]\nurl = f"https://{user}:{token}@example.org:8080/a"'
    refuse_secrets({"a.py": code})
    names = ["paper/.env", "keys/id_rsa", "secrets.yaml", "tokens_model.py", "environment.py"]
    assert list(filter(is_named_as_secret, names)) == names[:3]
