"""The manual's examples do what it says."""

import doctest
import re

import pytest
from conftest import PROJECT

import regret_solver as rs


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_page_s_python_runs_as_shown(page, shell, capsys):
    shell(f"cp -r {PROJECT}/examples {PROJECT}/experiments .")
    text = (PROJECT / page).read_text()
    for script in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(script, {})  # noqa: S102
        assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", script)
    sessions = "\n".join(re.findall(r"```pycon\n(.*?)```", text, re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(sessions, {}, page, page, 0)
    assert examples.examples or "```python" in text
    assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples).failed == 0


def test_the_module_s_own_example():
    assert doctest.testmod(rs) == (0, 2)
