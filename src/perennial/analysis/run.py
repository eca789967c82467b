"""The analysis of one run."""

from perennial.files import FORMAT_VERSION, read_json, write_json
from perennial.inputs.system import System
from perennial.runs.layout import TRAINING_FILE, Layout
from perennial.settings.run import Settings


def analyse_run(settings: Settings, layout: Layout) -> None:
    training = read_json(layout.run / TRAINING_FILE)
    summary = {
        "format_version": FORMAT_VERSION,
        "horizon": settings.horizon.kind,
        "synthetic_data": System.load(layout.inputs).source["synthetic"],
        **training["summary"],
    }
    write_json(summary, layout.run / "summary.json")

    # Training need not run again when these change, so its record of them may be out of date.
    provenance = training["provenance"]
    provenance["settings"] |= settings.model_dump(mode="json", include={"simulation", "export", "labels"})
    write_json({"format_version": FORMAT_VERSION, **provenance}, layout.run / "provenance.json")
