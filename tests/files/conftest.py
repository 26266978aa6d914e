import shlex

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
    """In text, a slash between spaces begins a new line."""

    def read_content(content, **options):
        lines = content.replace(" / ", "\n") if isinstance(content, str) else content
        return Network.from_file(saved(lines), **options)

    return read_content


@pytest.fixture
def advised():
    """The keywords for some flags, with the values that a message gives them."""

    def keywords(message, *flags):
        found = {}
        for flag in flags:
            words = shlex.shlex(message[message.index(f"{flag} ") + len(flag) :], posix=True)
            words.whitespace_split, words.commenters = True, ""
            found[flag[2:].replace("-", "_")] = words.get_token().rstrip(".,;)")
        return found

    return keywords


@pytest.fixture
def refusal(read):
    """The message with which some content is refused."""

    def refuse(content, **options):
        with pytest.raises(InputError) as caught:
            read(content, **options)
        return caught.value.flagged

    return refuse
