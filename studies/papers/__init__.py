"""The five papers, rerun: each published figure beside ours."""

PAPERS = ("transfer_line", "inspection_loop", "rework_line", "conwip_line", "pallet_loop")
"""The models that follow a paper. Each has a module here, with `TITLE` and `compare`."""
