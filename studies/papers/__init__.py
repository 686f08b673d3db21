"""The five papers, rerun: each published figure beside ours."""
