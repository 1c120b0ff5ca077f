# Data that the study gives by address. A file that is already in place is never fetched.

import os

DOWNLOADS = {
    part.path: {"url": part.url, "sha256": part.sha256}
    for entry in STUDY.table_entries()
    for part in entry.parts()
    if part.url and not part.path.exists()
}

for number, (path, address) in enumerate(DOWNLOADS.items(), start=1):
    # An address may hold a secret, and Snakemake would print and store it among the `params`.
    variable = f"LIFEGAP_ADDRESS_{number}"
    os.environ[variable] = address["url"]

    rule:
        name:
            f"download_{number}"
        output:
            file=str(path),
        log:
            f"{LOGS}/download_{number}.log",
        # Compute nodes often have no network.
        localrule: True
        conda:
            CONDA
        resources:
            mem_mb=200,
            runtime=60,
        params:
            files=by_name,
            settings=settings(variable=variable, sha256=address["sha256"]),
        message:
            "Downloading {output}"
        shell:
            step("download")
