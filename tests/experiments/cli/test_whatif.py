import pytest

from experiments import load_results
from experiments.catalogue import builtin_files
from experiments.cli import main
from experiments.cli._whatif import variants_of


def status_of(*arguments):
    with pytest.raises(SystemExit) as stopped:
        main([str(argument) for argument in arguments])
    return stopped.value.code


def test_a_variants_name_is_the_text_before_its_key():
    texts = [
        "Plan B: R=2, 12:30: population=5",
        "Plan B: R=2, 12:30: name='a: b=c'",
        "population=7",
        "two\nlines: disease.incubation={dist='gamma', mean=5, sd=1}",
    ]
    assert variants_of(texts) == {
        "Plan B: R=2, 12:30": {"population": 5, "name": "a: b=c"},
        "population=7": {"population": 7},
        "two\nlines": {"disease.incubation": {"dist": "gamma", "mean": 5, "sd": 1}},
    }


@pytest.mark.parametrize(
    ("arguments", "table", "printed"),
    [
        (["compare", "--variant", "[b]masks: measures.protection=0.6"], "averted", "[b]masks"),
        (
            ["sweep", "--vary", "contacts.per_icti=1:3:3", "--target-level=300"],
            "crossings",
            "Targets",
        ),
        (
            ["sensitivity", "--vary", "contacts.per_icti=1:3", "--samples", "16"],
            "indices",
            "Chance",
        ),
    ],
)
def test_each_command_prints_its_finding_and_writes_results(
    tmp_path, capsys, arguments, table, printed
):
    assert status_of(*arguments, "wenzhou-li", "--replicates", 4, "--out", tmp_path) == 0
    assert printed in capsys.readouterr().out
    results = load_results(tmp_path)
    assert results.summary["command"] == arguments[0]
    assert len(results.tables[table])
    assert (tmp_path / "report.html").exists()


def test_study_with_no_name_lists_the_built_in_ones(capsys):
    assert status_of("study") == 0
    listed = [line.split()[0] for line in capsys.readouterr().out.splitlines()]
    assert listed == list(builtin_files("studies"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["compare", "wenzhou-li"], "at least one variant"),
        (["compare", "wenzhou-li", "--variant", "masks"], "write 'NAME: KEY=VALUE'"),
        (["compare", "wenzhou-li", "--variant", "a: name={"], "--variant 'a': name"),
        (["sweep", "wenzhou-li", "--vary", "population"], "--vary 'population'"),
        (["sweep", "wenzhou-li", "--vary", "end=1,2", "--vary", "end=3,4"], "given twice"),
        (["compare", "wenzhou-li", "--variant", "a: end=1", "--variant", "a: end=2"], "end twice"),
        (["compare", "wenzhou-li", "--variant", "a: end=1, start=2"], "repeat the name"),
        (["sweep", "wenzhou-li", "--vary", "population=1,nan"], "finite"),
        (["sweep", "wenzhou-li", "--vary", "population=1,inf"], "finite"),
        (["sweep", "wenzhou-li", "--vary", f"population=1,{10**400}"], "population"),
        (
            ["sweep", "wenzhou-li", "--vary=end=1,2", "--outcome=ended", "--target-level=2"],
            "0 to 1",
        ),
        (["study", "li-rebound", "--max-infections", "-1"], "max_infections"),
        (["study", "li-rebund"], "Did you mean 'li-rebound'"),
    ],
)
def test_bad_arguments_exit_with_2_and_say_why(tmp_path, capsys, arguments, cause):
    assert status_of(*arguments, "--out", tmp_path) == 2
    assert cause in capsys.readouterr().err
