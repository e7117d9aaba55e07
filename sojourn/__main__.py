from sojourn.recipe.cli import main

main()
