"""The methods and examples of Narahari and Srigopal (1996), as published. docs/paper.md is the map."""
