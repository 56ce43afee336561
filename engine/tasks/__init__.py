"""One module for each thing a user asks for.

One whose result is frames names its `base.Task` as TASK. The others have `perform(job, folder, progress) -> Result`.
"""
