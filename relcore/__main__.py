from relcore.cli import main

main(prog_name="relcore")
