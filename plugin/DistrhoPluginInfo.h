// What DPF asks of every plugin. Hosts find it again by these ids, so they never change.
#pragma once

#define DISTRHO_PLUGIN_BRAND "rtpitch"
#define DISTRHO_PLUGIN_NAME "rtpitch"
#define DISTRHO_PLUGIN_URI "urn:rtpitch:plugin"
#define DISTRHO_PLUGIN_CLAP_ID "rtpitch.plugin"
#define DISTRHO_PLUGIN_CLAP_FEATURES "audio-effect", "note-detector", "analyzer", "stereo"
#define DISTRHO_PLUGIN_LV2_CATEGORY "lv2:AnalyserPlugin"
#define DISTRHO_PLUGIN_VST3_CATEGORIES "Fx|Analyzer"

#define DISTRHO_PLUGIN_HAS_UI 0
#define DISTRHO_PLUGIN_IS_RT_SAFE 1
#define DISTRHO_PLUGIN_NUM_INPUTS 2
#define DISTRHO_PLUGIN_NUM_OUTPUTS 2
#define DISTRHO_PLUGIN_WANT_MIDI_OUTPUT 1
#define DISTRHO_PLUGIN_WANT_STATE 1
#define DISTRHO_PLUGIN_WANT_FULL_STATE 1
#define DISTRHO_PLUGIN_WANT_TIMEPOS 1
#define DISTRHO_PLUGIN_MINIMUM_BUFFER_SIZE 65536  // LV2's room for a long block's messages
