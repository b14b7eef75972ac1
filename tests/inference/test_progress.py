from lbsa.inference import progress


def test_a_log_gets_the_time_left_and_the_state_of_the_draws(monkeypatch, capsys):
    now = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    note = progress.sampling_note(1, 212.7, 400)
    with progress.stage("Sampling", 1000, True, lambda: note) as advance:
        for now[0] in (20, 40, 60):
            advance(50)
    assert capsys.readouterr().err.splitlines() == [
        "Sampling... 1 divergence, 212 of 400 effective draws",
        "  10% done, 6 min left, 1 divergence, 212 of 400 effective draws",
    ]
