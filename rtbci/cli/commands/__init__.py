"""One module a command, each defining `command`.

`rtbci --help` imports them all, so they import anything heavy inside their function.
"""

DRIVER_GROUP = "rtbci.commands"  # the entry points by which other packages add theirs
