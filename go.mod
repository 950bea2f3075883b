module rtrun

go 1.26
