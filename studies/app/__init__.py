"""The app in the browser: forms over the tasks, and the same reports. It holds no statistics.

From the top down: `server` listens and `guard` admits; `routes` finds a piece of work; `analysis`,
`plan`, `lines` and `study_page` are its pages; `working` runs long tasks in other processes;
`forms` reads what was typed; and `storage` keeps it all in a folder, and vets what comes in.
"""
