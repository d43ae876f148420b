from submax_cli.main import main

main(prog_name="submax")
