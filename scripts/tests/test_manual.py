"""The manual's snippets run, and its links lead somewhere."""

import os
import re
import shutil
import subprocess

from conftest import ROOT, blocks


def test_the_python_page_runs(bench, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    bench(ROOT / "configs/starter.toml")
    exec("\n".join(blocks("docs/python.md", "python")), {})
    assert (tmp_path / "couriers.png").exists()


def test_the_examples_give_the_values_that_the_manual_states(bench, tmp_path):
    folder = shutil.copytree(ROOT / "docs/examples", tmp_path / "examples")
    environment = {"PATH": f"{ROOT}/target/debug:{os.environ['PATH']}"}
    script = "".join(blocks("docs/solve.md", "sh")[1:])
    printed = subprocess.check_output(["sh", "-ec", script], cwd=folder, env=environment, text=True)
    assert all(part in printed for part in [*blocks("docs/solve.md", "text"), "252.24", "0.3323"])


def test_the_example_config_is_valid(bench, tmp_path):
    (tmp_path / "example.toml").write_text(blocks("docs/configs.md", "toml")[0])
    assert "36 runs" in bench(tmp_path / "example.toml", "--dry-run")


def test_every_link_leads_to_a_file():
    pages = [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("experiments/**/*.md")]
    links = [
        (page, link) for page in pages for link in re.findall(r"\]\(([^)#]+)", page.read_text())
    ]
    assert links
    assert [
        link for page, link in links if "://" not in link and not (page.parent / link).exists()
    ] == []
