from types import SimpleNamespace

from spherecore_cli import display


def test_a_long_step_says_how_long_it_will_still_take(monkeypatch, capsys):
    clock = SimpleNamespace(now=0, monotonic=lambda: clock.now)
    monkeypatch.setattr(display, "time", clock)
    with display.show_progress() as progress:
        for clock.now, done in ((0, 0), (20, 0.25), (40, 0.1), (60, 0.2)):
            progress("Trying", done)
    assert capsys.readouterr().err.splitlines() == [
        "Trying (0%)",
        "Trying (25%, about 60 s left)",
        "Trying (10%)",
        "Trying (20%, about 3 min left)",
    ]
