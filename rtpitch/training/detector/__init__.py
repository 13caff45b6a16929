"""Training the detector of the `learned` method.

material/                         the user's notes, takes, scores and rooms, read into a bank
scenes/                           random performances made from the bank, with their truth
clips                             a scene as the detector sees it
network, loss, learner, fitting   gradient descent; only these need PyTorch
refitting                         the last layer alone, where PyTorch is not installed
validation, recipe                from the user's files to a scored detector
"""
