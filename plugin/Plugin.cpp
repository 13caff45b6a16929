// The shell: it passes the audio on, and carries parameters and messages between the host and the
// kernels of processor.py. Everything that it sends was decided there.

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <vector>

#include "DistrhoPlugin.hpp"
#include "sizes.h"

#ifdef _WIN32
#define READ_ONLY ".section .rdata, \"dr\"\n"
#define END_OF_SECTION ".text\n"
#else
#define READ_ONLY ".pushsection .rodata\n"
#define END_OF_SECTION ".popsection\n"
#endif
asm(READ_ONLY ".balign 64\nrtpitch_blob: .incbin \"blob.bin\"\n" END_OF_SECTION);

// Numba's convention: the result and an exception come back through the first two arguments.
using Word = int64_t;
using Create = int32_t(Word*, void**, const void* blob, void* block);
using Activate = int32_t(Word*, void**, const void* blob, void* block, Word rate);
using Run = int32_t(Word* taken, void**, const void* blob, void* block, float* values,
                    const float* left, const float* right, Word count, Word rolling, uint32_t* out);

extern "C" {
#pragma GCC visibility push(hidden)
extern const char rtpitch_blob[];
Create rtpitch_plain_create;
Activate rtpitch_plain_activate;
Run rtpitch_plain_run, rtpitch_fast_run;
#pragma GCC visibility pop
}

START_NAMESPACE_DISTRHO
namespace {

struct Entry {
    const char *symbol, *name, *unit;
    float initial, low, high;
    uint32_t hints;
    std::vector<const char*> labels;
};

const Entry entries[] = {
#include "parameters.inc"
};
constexpr uint32_t parameterCount = std::size(entries);

Run* runForThisProcessor() {
#ifdef __x86_64__
    __builtin_cpu_init();
    const bool isFast = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                        __builtin_cpu_supports("bmi2");
    if (!isFast) return rtpitch_plain_run;
#endif
    return rtpitch_fast_run;
}

class Rtpitch : public Plugin {
public:
    Rtpitch() : Plugin(parameterCount, 0, 1) {
        size_t room = RTPITCH_BLOCK_BYTES + alignment;
        block = memory.get();
        std::align(alignment, RTPITCH_BLOCK_BYTES, block, room);
        rtpitch_plain_create(&result, &exception, rtpitch_blob, block);
        for (uint32_t i = 0; i < parameterCount; ++i) values[i] = entries[i].initial;
    }

protected:
    const char* getLabel() const override { return "rtpitch"; }
    const char* getMaker() const override { return "rtpitch"; }
    const char* getLicense() const override { return "MIT"; }
    const char* getDescription() const override { return "Plays every note that it hears as MIDI."; }
    uint32_t getVersion() const override { return d_version(RTPITCH_VERSION); }
    int64_t getUniqueId() const override { return d_cconst('r', 't', 'p', 't'); }

    void initAudioPort(bool input, uint32_t index, AudioPort& port) override {
        port.groupId = kPortGroupStereo;
        Plugin::initAudioPort(input, index, port);
    }

    void initParameter(uint32_t index, Parameter& parameter) override {
        const Entry& entry = entries[index];
        if (std::strcmp(entry.symbol, "bypass") == 0) {
            parameter.initDesignation(kParameterDesignationBypass);
            return;
        }
        parameter.symbol = entry.symbol;
        parameter.name = entry.name;
        parameter.unit = entry.unit;
        parameter.hints = entry.hints;
        parameter.ranges = ParameterRanges(entry.initial, entry.low, entry.high);
        if (entry.labels.empty()) return;
        parameter.enumValues.count = entry.labels.size();
        parameter.enumValues.restrictedMode = true;
        parameter.enumValues.values = new ParameterEnumerationValue[entry.labels.size()];
        for (size_t i = 0; i < entry.labels.size(); ++i) {
            parameter.enumValues.values[i].value = i;
            parameter.enumValues.values[i].label = entry.labels[i];
        }
    }

    float getParameterValue(uint32_t index) const override { return values[index]; }

    // The kernels index tables with these, so they must be in range whatever a host sends.
    void setParameterValue(uint32_t index, float value) override {
        const Entry& entry = entries[index];
        value = std::isnan(value) ? entry.initial : std::clamp(value, entry.low, entry.high);
        values[index] = entry.hints & kParameterIsInteger ? std::round(value) : value;
    }

    // The host saves the parameters by their symbols, and this says what their numbers mean.
    void initState(uint32_t, State& state) override {
        state.key = state.label = "format";
        state.defaultValue = RTPITCH_STATE_FORMAT;
        state.hints = kStateIsOnlyForDSP;
    }
    String getState(const char*) const override { return String(RTPITCH_STATE_FORMAT); }
    void setState(const char*, const char*) override {}

    void activate() override {
        const Word rate = std::llround(getSampleRate());
        rtpitch_plain_activate(&result, &exception, rtpitch_blob, block, rate);
    }

    // Audio thread: nothing from here on may allocate, lock or wait.
    void run(const float** inputs, float** outputs, uint32_t frames) override {
        float now[parameterCount];
        std::copy(values, values + parameterCount, now);
        const Word rolling = getTimePosition().playing;
        for (uint32_t done = 0; done < frames;) {
            if (runKernels(&result, &exception, rtpitch_blob, block, now, inputs[0] + done,
                           inputs[1] + done, frames - done, rolling, messages) != 0) break;
            done += result;
            send(done - (result > 0));
        }
        for (uint32_t i = 0; i < parameterCount; ++i)
            if (entries[i].hints & kParameterIsOutput) values[i] = now[i];
        // A host may give an output the buffer of either input.
        for (uint32_t i = 0; i < frames; ++i) {
            const float left = inputs[0][i], right = inputs[1][i];
            outputs[0][i] = left;
            outputs[1][i] = right;
        }
    }

private:
    void send(uint32_t frame) {
        for (const uint32_t* message = messages; *message; ++message) {
            MidiEvent event{frame, *message >> 24, {}, nullptr};
            for (uint32_t i = 0; i < event.size; ++i) event.data[i] = *message >> (8 * i);
            writeMidiEvent(event);
        }
    }

    static constexpr size_t alignment = 64;
    // Made with zeros, so that every page is there before the audio starts.
    const std::unique_ptr<char[]> memory = std::make_unique<char[]>(RTPITCH_BLOCK_BYTES + alignment);
    Run* const runKernels = runForThisProcessor();
    void* block;
    void* exception = nullptr;
    Word result = 0;
    std::atomic<float> values[parameterCount];
    uint32_t messages[RTPITCH_MOST_MESSAGES + 1];
};

}  // namespace

Plugin* createPlugin() { return new Rtpitch; }

END_NAMESPACE_DISTRHO
