"""Fit the first half hour of a simulated recording, and draw the fit to patient.png in the current folder."""

from pathlib import Path

from bnbframe_anesthesia import Patient, fit_patient, read_recording

recording = read_recording(Path(__file__).parent / "data" / "recordings" / "case1.csv")
fit = fit_patient(recording, Patient(age=42, height=151, weight=59, sex="f"), until=1800)
print(fit)
fit.plot(recording).savefig("patient.png", dpi=100)
