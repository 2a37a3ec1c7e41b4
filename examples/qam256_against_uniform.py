"""256-QAM with two shaped levels, against uniform 256-QAM that carries the same data."""

from pathlib import Path

from spherecore import Design
from spherecore_sim.fer import FerSettings, simulate_fer, snr_at

design = Design.load(Path(__file__).with_name("qam256.toml"))
snrs_db = [quarters / 4 for quarters in range(4 * 19, 4 * 22)]
needed = {}
for name, scheme in (("Shaped", "jess"), ("Uniform", "uniform")):
    settings = FerSettings(design=design, scheme=scheme, decoder="min-sum", max_iterations=25)
    curve = simulate_fer(settings, snrs_db, errors=50, max_frames=1000, stop_below=0.1, workers=1)
    needed[name], link = snr_at(curve.points, 0.1), curve.settings
    print(
        f"{name}: {2 * link.bits_per_channel_use:.2f} bit a symbol at code rate "
        f"{link.code_rate:.3f}; one frame in ten is lost at {needed[name]:.2f} dB"
    )
print(f"Shaping gains {needed['Uniform'] - needed['Shaped']:.2f} dB")
