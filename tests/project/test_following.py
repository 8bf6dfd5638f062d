"""The pages' tests fail when a page does."""

import pytest

from tests.project.following import follow


def follow_blocks(folder, *blocks, smaller=None):
    page = folder / "page.md"
    page.write_text("".join(f"```{block}\n```\n" for block in blocks))
    return follow(page, folder, smaller)


def test_blocks_run_in_order_and_build_on_each_other(tmp_path):
    variables = follow_blocks(
        tmp_path,
        "python\n# sub/seeds.py\nprint(1000)",
        "sh\npip install .\ncd sub",
        "python\nfrom pathlib import Path",
        "sh\npython -c 'exit(3)'\npython seeds.py >printed",
        "\nOutput, which is not run",
        "python\nseeds = int(Path('printed').read_text())",
        smaller={"1000": "2"},
    )
    assert variables["seeds"] == 2


@pytest.mark.parametrize(
    ("block", "smaller", "fault"),
    [
        ("sh\nfalse\ntrue", None, "page.md:1 ended with status 1"),
        ("sh\nfalse | cat", None, "status 1"),
        ("python\nassert 1 > 2, 'wrong'", None, "wrong"),
        ("sh\ntrue", {"--seeds 5": "--seeds 1"}, "no block has '--seeds 5'"),
        ("bash\ntrue", None, "nothing to run"),
    ],
)
def test_a_fault_is_found(tmp_path, block, smaller, fault):
    with pytest.raises(AssertionError, match=fault):
        follow_blocks(tmp_path, block, smaller=smaller)
