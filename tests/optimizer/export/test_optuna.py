import optuna
import pytest
from optuna.storages.journal import JournalFileBackend

import govopt
from tests.support import refusal, run, write


def assert_best_trials_are_the_front(study, number):
    front, best = govopt.front(number), study.best_trials
    assert sorted(trial.values for trial in best) == sorted(front[study.metric_names].to_numpy().tolist())
    assert all(front.set_index("id").loc[t.user_attrs["id"]][list(t.params)].to_dict() == t.params for t in best[:20])


@pytest.mark.parametrize("number", [1, 2, 3])
def test_in_python(db, number):
    study = govopt.to_optuna(number)
    assert_best_trials_are_the_front(study, number)
    assert len(study.trials) > len(govopt.trials(number)) == 200


def test_constraints_are_named_and_plots_work(db):
    study, trials = govopt.to_optuna("synchrony"), govopt.trials("synchrony").query("valid")
    for row in trials.itertuples():
        assert (
            study.get_trials(deepcopy=False)[row.trial].constraints["rest_clearance >= 4.5"] == 4.5 - row.rest_clearance
        )
    assert max(len(trace.x) for trace in optuna.visualization.plot_pareto_front(study).data) == len(govopt.front(1))


def test_a_journal_and_a_storage_url_also_for_a_front_that_was_thinned():
    write(
        "few.toml",
        """mechanism = "cam"
        variables = { amplitude = [1, 8] }
        objectives = { stroke = "maximize", pressure_angle = "minimize" }
        search = { trials = 30, refinement = 0, front_size = 8 }""",
    )
    run("optimize", "few.toml")
    run("export", 1, "--out", "run.journal"), run("export", 1, "--storage", "sqlite:///optuna.db")
    for storage in (optuna.storages.JournalStorage(JournalFileBackend("run.journal")), "sqlite:///optuna.db"):
        assert_best_trials_are_the_front(optuna.load_study(study_name="few-1", storage=storage), 1)
    assert "already holds" in refusal("export", 1, "--out", "run.journal")
