"""`airflow standalone`, without its two log servers, which listen on every interface and have no setting for that."""

from airflow.cli.commands import standalone_command


class SubCommand(standalone_command.SubCommand):
    def __init__(self, parent, name, command, env):
        flags = ["--skip-serve-logs"] if name in ("scheduler", "triggerer") else []
        super().__init__(parent, name, command + flags, env)


standalone_command.SubCommand = SubCommand
standalone_command.StandaloneCommand().run()
