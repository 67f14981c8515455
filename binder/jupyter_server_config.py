"""The server's settings, on Binder and for `course.py lab`."""

c = get_config()  # noqa: F821, Jupyter provides it

landing_page = "/lab/tree/notebooks/00_start_here.ipynb"
c.ServerApp.default_url = c.LabApp.default_url = c.JupyterNotebookApp.default_url = landing_page

# An upload is one websocket message, and the default limit of 10 MiB would drop the connection.
# This is above the size limit for mesh files, so that a file too large still gets its refusal.
# A hub has settings of its own in that dict, such as security headers, and they must stay.
c.ServerApp.tornado_settings.update({"websocket_max_message_size": 2**30})
