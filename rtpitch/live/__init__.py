"""Playing live. Each job has a process of its own, so that none can delay or end another.

    session, link, capture   the caller's process, where the display runs. It starts:
      hub/                   MIDI and OSC. It starts the others, and outlives them:
        audio/               the input, and in the driver's thread, callback/
        recorder/            the disk
        autopan/             finding the panning

A sample goes from audio/ to callback/ and the engine. Its frame goes on to hub/, and from there to
the synthesizer, recorder/ and the session. ipc/ and system/ serve several of these.
"""
