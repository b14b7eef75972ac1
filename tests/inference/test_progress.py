from lbsa.inference import progress


def test_a_log_gets_the_time_left_and_the_state_of_the_draws(monkeypatch, capsys):
    now = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: now[0])
    note = progress.sampling_note(1, 212.7, 400)
    with progress.stage("Sampling", 1000, True, lambda: note) as advance:
        for now[0] in (20, 40, 60):
            advance(50)
    assert capsys.readouterr().err.splitlines() == [
        "Sampling... 1 divergence, 212 effective draws (400 needed)",
        "  10% done, 6 min left, 1 divergence, 212 effective draws (400 needed)",
    ]


def test_a_terminal_gets_a_bar_with_the_note_beneath_it(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    with progress.stage("Sampling [cod]", 10, True, lambda: "2 divergences") as advance:
        advance(5)
    shown = capsys.readouterr().err
    assert "Sampling [cod]" in shown and "\n  2 divergences" in shown
