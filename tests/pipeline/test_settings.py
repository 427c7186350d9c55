import re

import pytest
import yaml

from effdf import EffdfError
from effdf.pipeline.own_files import as_word, locate_scheduler

AXIS = {"start": 2, "stop": 3, "count": 9}

TUNED = {"function": "a.py:f"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"replicate": 100}, "replicate is not a setting; did you mean replicates"),
        ({"constants": {**AXIS, "cout": 3}}, "constants: cout is not a setting"),
        ({"replicates": "many"}, "replicates: must be a number"),
        ({"replicates": True}, "replicates: must be a number"),
        ({"replicates": 100.5}, "replicates: "),
        ({"replicates": 0}, "replicates: "),
        ({"replicates": "inf"}, "replicates: "),
        ({"replicates": "9" * 400}, "replicates: .* less than or equal to"),
        ({"seed": -1}, "seed: "),
        ({"bounds": []}, "bounds: "),
        ({"bounds": [[1, 5]]}, "bounds.0.0: "),
        ({"bounds": [5, 5]}, "bounds.0: "),
        ({"bounds": [[9000, 9000]]}, "bounds .* the limit is"),
        ({"constants": {**AXIS, "stop": 1}}, "constants: stop"),
        ({"constants": {**AXIS, "count": 0}}, "constants.count: "),
        ({"draws": "fresh"}, "draws: .*'shared' or 'independent'"),
        ({"shards": 0}, "shards: "),
        ({"weight_ratios": []}, "weight_ratios: "),
        ({"weight_ratios": [2, 0.5]}, "weight_ratios.1: "),
        ({"weight_ratios": [1001]}, "weight_ratios.0: "),
        ({"weight_ratios": ["heavy"]}, "weight_ratios.0: must be a number"),
        ({"scheduler": "a b; ls"}, "scheduler: must be an address"),
        ({"scheduler": "tcp://host"}, "scheduler: must be an address"),
        ({"estimators": {"x": {"function": "f"}}}, "estimators.x.function: must be a file and a"),
        ({"estimators": {"x": {"funktion": "a.py:f"}}}, "estimators.x: .* did you mean function"),
        ({"estimators": {"x": {"function": "a.py:f", "constants": 3}}}, "x.constants: "),
        ({"estimators": {"x": TUNED | {"constants": {"count": 2}}}}, "x.constants.count: "),
        ({"estimators": {"x": TUNED | {"constants": {"count": 999}}}}, "constants of x .* limit"),
        ({"designs": {"x": "f"}}, "designs.x: must be a file and a function"),
        ({"scenarios": {}}, "scenarios: "),
        ({"scenarios": {"x": {"variances": [1, -1], "dfs": 1}}}, "scenarios.x.variances.1: "),
        ({"scenarios": {"x": {"variances": [1, 1], "dfs": [1, 2, 3]}}}, "x: .*dfs has 3"),
        ({"scenarios": {"x": {"variances": 1, "dfs": 1}}}, "x: needs from 2"),
    ],
)
def test_a_wrong_setting_is_refused_by_name(configure, changes, message):
    with pytest.raises(EffdfError, match=message):
        configure(**changes)


def test_text_from_the_command_line_is_converted(configure):
    settings = configure(replicates="1e5", bounds=[["5", "4"]], scheduler="null")
    assert (settings.replicates, settings.bounds, settings.scheduler) == (100_000, [(5, 4)], None)


def test_the_weight_ratios_are_a_sorted_set(configure):
    assert configure(weight_ratios=["1e1", 2.5, 10]).weight_ratios == [2.5, 10]
    assert configure(weight_ratios=3).weight_ratios == [3]


def test_a_scheduler_is_an_address_or_a_file(configure, tmp_path):
    (tmp_path / "run").mkdir()
    (tmp_path / "run/there.json").touch()
    for given, meant in [
        ("tls://host:8786", "tls://host:8786"),
        ("host:8786", "host:8786"),
        ("there.json", tmp_path / "run/there.json"),
        ("not yet.json", tmp_path / "not yet.json"),
        ("./file", tmp_path / "file"),
    ]:
        setting = configure(scheduler=given).scheduler
        assert locate_scheduler(setting, [tmp_path, tmp_path / "run"]) == str(meant)


def test_an_estimator_takes_from_the_setting_what_it_does_not_say_of_its_constants(configure):
    given = {
        "plain": "a.py:f",
        "all": TUNED,
        "some": TUNED | {"constants": {"stop": "4"}},
        "no": None,
    }
    settings = configure(constants=AXIS, estimators=given)
    assert settings.as_config([])["estimators"] == {
        "plain": "a.py:f",
        "all": TUNED | {"constants": AXIS},
        "some": TUNED | {"constants": AXIS | {"stop": 4}},
    }
    assert list(settings.tuned) == ["all", "some"]


def test_names_give_words_that_differ_on_any_disk():
    words = [as_word(name) for name in ["mine", "Mine", "mine ", "mine_shard", "Ω", "ω", "x" * 300]]
    assert words[0] == "mine"
    assert len(set(words)) == len(words)
    assert all(re.fullmatch("[a-z0-9_]{1,40}", word) for word in words)


def test_a_scenario_is_removed_by_null(configure):
    scenarios = {"kept": {"variances": [1, 2], "dfs": 3}, "gone": None}
    assert list(configure(scenarios=scenarios).scenarios) == ["kept"]


def test_only_independent_draws_depend_on_the_constants(configure):
    for draws, same in [("shared", True), ("independent", False)]:
        before, after = configure(draws=draws), configure(draws=draws, constants=AXIS)
        assert (before.simulation == after.simulation) == same


def test_every_overlay_is_valid_and_every_key_is_documented(configure, root):
    manual = (root / "config" / "README.md").read_text("utf-8")
    for path in (root / "config").glob("*.yaml"):
        settings = configure(**yaml.safe_load(path.read_text("utf-8")))
        assert path.name in manual
    assert all(field.description for field in type(settings).model_fields.values())
