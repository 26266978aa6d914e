import pytest

from sirneo import InputError, Network


@pytest.fixture
def saved(tmp_path):
    """Write text or bytes to a file, and give its path."""

    def save(content, name="contacts.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, **options: Network.from_file(saved(content), **options)


@pytest.fixture
def refusal(read):
    """The message with which some content is refused."""

    def refuse(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return caught.value.flagged

    return refuse
