"""The manual's examples do what it says."""

import doctest
import re

import nbformat
import pytest
from conftest import PROJECT
from nbclient import NotebookClient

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


def test_the_notebook_runs_and_shows_its_views(shell):
    notebook = nbformat.read(PROJECT / "examples/deciding.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": PROJECT / "examples"}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert all(output.output_type == "execute_result" for output in outputs)
    views = [output.data.get("text/html", "") for output in outputs]
    assert "Ring West" in views[0] and "Choose Mixed." in views[-1]
    assert sum("<svg" in view for view in views) == 3
