#!/bin/sh
# Rebuild detector.npz and hindsight.npz. The argument is the folder that README.md describes.
# Run it again after an interruption, and it goes on from its checkpoint.
set -eu
data=$1
here=$(dirname "$0")
sounds=/usr/share/sounds
edited="edited by Nicholaus Brosowsky, CC BY 3.0"

train() {
    rtpitch train detector "$data/notes/vsco" "$data/notes/assorted" "$data/notes/voices" \
        "$data/notes/plucked" --takes "$data/playing/train" --scores "$data/scores" \
        --unpitched "$data/unpitched/train" --unpitched "$data/unpitched/strings" \
        --rooms "$data/rooms" \
        --soundfont $sounds/sf2/FluidR3_GM.sf2 \
        --soundfont $sounds/sf3/MuseScore_General_Lite.sf3 \
        --checkpoint "$here/detector.checkpoint" "$@"
    rm "$here/detector.checkpoint"
}

[ -e "$here/undrilled.npz" ] || train --steps 9000 --seed 0 --output "$here/undrilled.npz" \
    --credit "GuitarSet: Xi, Bittner, Pauwels, Ye and Bello, CC BY 4.0" \
    --credit "Solo Bach: played by John Garner and Minji Kim, CC BY" \
    --credit "Bach Violin Dataset: Dong, Zhou, Berg-Kirkpatrick and McAuley" \
    --credit "PJS corpus: Koguchi and Takamichi; phoneme times: UtaUtaUtau; both CC BY-SA 4.0" \
    --credit "Vienna 4x22 Piano Corpus: Werner Goebl, reported as CC BY 4.0" \
    --credit "Guitars, basses and string noises: Karoryfer, CC0" \
    --credit "Headroom Piano: Bengt Nilsson, CC BY 4.0" \
    --credit "IR-Library: Conner (itsmusician), MIT" \
    --credit "VSCO 2 Community Edition: Versilian Studios, CC0; $edited" \
    --credit "Saxophones: Music Technology Group, UPF, CC BY 4.0" \
    --credit "Salamander piano: Alexander Holm, CC BY 3.0" \
    --credit "Steel guitar: Jeff Learman, CC0" \
    --credit "Weresax: Karoryfer, CC0" \
    --credit "Cello: flcellogrl; nylon guitar: quartertone; harmonium: donyaquick; $edited" \
    --credit "Electric guitar, bass and saxophone: Karoryfer; $edited" \
    --credit "Sung vowels and noises: Berklee College of Music, OLPC Sound Library, CC BY 3.0" \
    --credit "Virtuosity Drums and Swirly Drums: Versilian Studios and Karoryfer, CC0" \
    --credit "Fluid R3 soundfont: Frank Wen, MIT" \
    --credit "MuseScore General soundfont: S. Christian Collins and others, MIT"
train --start "$here/undrilled.npz" --drills --steps 4000 --seed 1 --output "$here/detector.npz"
rm "$here/undrilled.npz"
python "$here/train-hindsight.py" "$data"
