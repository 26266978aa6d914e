"""The public API as a reader, an editor and a type checker meet it."""

import doctest
import inspect
import pydoc
import typing

import pytest

import sirneo

PUBLIC = {name: getattr(sirneo, name) for name in sirneo.__all__}
CLASSES = {name: each for name, each in PUBLIC.items() if inspect.isclass(each)}
METHODS = {
    f"{name}.{member}": getattr(cls, member)
    for name, cls in CLASSES.items()
    for member in vars(cls).get("__all__", ())
    if inspect.isroutine(getattr(cls, member, None))
}
FUNCTIONS = {name: each for name, each in PUBLIC.items() if inspect.isfunction(each)}
WITH_EXAMPLES = FUNCTIONS | {
    name: each for name, each in METHODS.items() if ">>>" in (each.__doc__ or "")
}
NEED_NEO4J = [name for name, each in WITH_EXAMPLES.items() if "sirneo.load(" in each.__doc__]


def run_example(name):
    example = doctest.DocTestParser().get_doctest(
        WITH_EXAMPLES[name].__doc__, {"sirneo": sirneo}, name, None, None
    )
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert attempted and not failed


@pytest.mark.parametrize("name", [name for name in WITH_EXAMPLES if name not in NEED_NEO4J])
def test_the_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_example(name)


def test_every_way_to_make_a_network_has_an_example():
    assert {name for name in METHODS if ".from_" in name} <= set(WITH_EXAMPLES)


@pytest.mark.parametrize("name", PUBLIC | METHODS)
def test_it_has_a_docstring_and_types_that_resolve(name):
    member = (PUBLIC | METHODS)[name]
    assert member.__doc__ and not member.__doc__.startswith(f"{name}(")
    hints = typing.get_type_hints(member)
    if inspect.isroutine(member):
        assert {*inspect.signature(member).parameters, "return"} - {"self"} == set(hints)


@pytest.mark.parametrize("name", FUNCTIONS | METHODS)
def test_every_keyword_is_shown_with_its_meaning(name):
    function = (FUNCTIONS | METHODS)[name]
    shown = pydoc.render_doc(function, renderer=pydoc.plaintext)
    for key, parameter in inspect.signature(function).parameters.items():
        assert parameter.kind != parameter.VAR_KEYWORD
        if parameter.kind == parameter.KEYWORD_ONLY and "Keywords:" in shown:
            assert f"{key}: " in shown.partition("Keywords:")[2]


def test_what_a_function_returns_can_be_imported():
    for function in FUNCTIONS.values():
        returned = typing.get_type_hints(function)["return"]
        for cls in typing.get_args(returned) or [returned]:
            assert not cls.__module__.startswith("sirneo") or cls in CLASSES.values()


def test_an_error_names_the_keyword_in_python_and_the_flag_on_the_command_line(cli, tmp_path):
    path = tmp_path / "pair.txt"
    path.write_text("a b")
    assert "Error: --p is 2" in cli("risk", path, "--cases=a", "--p=2").err
    with pytest.raises(sirneo.InputError) as raised:
        sirneo.risk(sirneo.Network.from_file(path), ["a"], p=2)
    assert str(raised.value).startswith("p is 2")


def test_a_wrong_or_missing_keyword_is_a_type_error():
    grid = sirneo.generate("grid", rows=2)
    with pytest.raises(TypeError, match=r"no option 'budjet'\. Did you mean 'budget'"):
        sirneo.protect(grid, p=0.5, budjet=1)
    with pytest.raises(TypeError, match="needs the keyword 'budget'"):
        sirneo.protect(grid, p=0.5)
