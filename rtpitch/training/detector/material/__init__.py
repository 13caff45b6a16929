"""What scenes are made from: single notes, labelled takes, scores, noises and rooms."""
