"""Fit the first half hour of a simulated recording, and draw the fit to patient.png in the current folder."""

from pathlib import Path

from bnbframe_anesthesia import Patient, fit_patient, read_recording

recording = read_recording(Path(__file__).parent / "data" / "recordings" / "case1.csv")
fit = fit_patient(recording, Patient(age=57, height=168, weight=71, sex="m"), until=1800)
print(fit)
fit.plot(recording).savefig("patient.png", dpi=110)
