// A CLAP host that plays a file of stereo floats, and watches what the plugin does meanwhile.
//
//     host PLUGIN AUDIO RATE BLOCK REPEATS [SAMPLE:WHAT[=VALUE] ...]
//
// A negative BLOCK is the largest of sizes that vary. WHAT is a parameter's name, "roll" for the
// transport, "rate" to activate it again, "twin" for a second instance that is fed rubbish, or
// "allocate", "lock" or "sleep", which the host then does itself to show that it would be caught.
// It prints the first pass's messages, then a summary.

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "clap/entry.h"
#include "clap/ext/params.h"
#include "clap/plugin-factory.h"

static thread_local bool isWatched = false;
static long allocations = 0, locks = 0;

#ifdef _WIN32
#include <windows.h>
static void* entryOf(const char* path) { return (void*)GetProcAddress(LoadLibraryA(path), "clap_entry"); }
static bool forbidSystemCalls() { return false; }
static void endThread() {}
static long residentPages() { return 0; }
#else
#include <dlfcn.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
static void* entryOf(const char* path) { return dlsym(dlopen(path, RTLD_LAZY), "clap_entry"); }
static bool forbidSystemCalls() { return prctl(PR_SET_SECCOMP, SECCOMP_MODE_STRICT) == 0; }
static void endThread() { syscall(SYS_exit, 0); }
static long residentPages() {
    long pages = 0;
    FILE* file = fopen("/proc/self/statm", "r");
    if (fscanf(file, "%*d %ld", &pages) != 1) abort();
    fclose(file);
    return pages;
}
extern "C" {
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void*, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void*);
void* malloc(size_t size) { return allocations += isWatched, __libc_malloc(size); }
void* calloc(size_t n, size_t size) { return allocations += isWatched, __libc_calloc(n, size); }
void* realloc(void* old, size_t size) { return allocations += isWatched, __libc_realloc(old, size); }
void* aligned_alloc(size_t to, size_t size) { return allocations += isWatched, __libc_memalign(to, size); }
int posix_memalign(void** out, size_t to, size_t size) { return !(*out = aligned_alloc(to, size)); }
void free(void* old) { allocations += isWatched, __libc_free(old); }
int pthread_mutex_lock(pthread_mutex_t* mutex) {
    static auto real = (int (*)(pthread_mutex_t*))dlsym(RTLD_NEXT, "pthread_mutex_lock");
    return locks += isWatched, real(mutex);
}
}
#endif

struct Cue { long sample; std::string what; double value; };
struct Message { long sample; uint8_t bytes[3]; };

static std::vector<Message> messages;
static std::vector<clap_event_param_value_t> changes;
static long now = 0, length = 0, struck = 0, sounding = 0, misplaced = 0, altered = 0, lastTime, frames;

static bool receive(const clap_output_events_t*, const clap_event_header_t* header) {
    if (header->type != CLAP_EVENT_MIDI) return true;
    const uint8_t* data = ((const clap_event_midi_t*)header)->data;
    misplaced += header->time < lastTime || header->time >= frames;
    lastTime = header->time;
    struck += data[0] >> 4 == 9;
    sounding += (data[0] >> 4 == 9) - (data[0] >> 4 == 8);
    if (now < length && messages.size() < messages.capacity())
        messages.push_back({now + (long)header->time, {data[0], data[1], data[2]}});
    return true;
}

int main(int count, char** words) {
    FILE* file = fopen(words[2], "rb");
    std::vector<float> audio;
    for (float pair[2]; fread(pair, sizeof pair, 1, file);) audio.insert(audio.end(), pair, pair + 2);
    length = audio.size() / 2;
    const long block = atol(words[4]), largest = labs(block), end = length * atol(words[5]);
    std::vector<Cue> cues;
    for (int i = 6; i < count; ++i) {
        const std::string text = strchr(words[i], ':') + 1;
        const size_t equals = text.find('=');
        cues.push_back({atol(words[i]), text.substr(0, equals), atof(text.c_str() + equals + 1)});
    }
    cues.push_back({end, "end", 0});

    const auto* entry = (const clap_plugin_entry_t*)entryOf(words[1]);
    entry->init(words[1]);
    const auto* factory = (const clap_plugin_factory_t*)entry->get_factory(CLAP_PLUGIN_FACTORY_ID);
    const auto ignore = [](const clap_host_t*) {};
    const auto nothing = [](const clap_host_t*, const char*) -> const void* { return nullptr; };
    const clap_host_t host{CLAP_VERSION, nullptr, "test", "", "", "1", nothing, ignore, ignore, ignore};
    const clap_plugin_t* plugins[2];
    for (auto& plugin : plugins) {
        plugin = factory->create_plugin(factory, &host, factory->get_plugin_descriptor(factory, 0)->id);
        plugin->init(plugin);
        plugin->activate(plugin, atof(words[3]), 1, largest);
        plugin->start_processing(plugin);
    }
    const clap_plugin_t* plugin = plugins[0];
    const auto* parameters = (const clap_plugin_params_t*)plugin->get_extension(plugin, CLAP_EXT_PARAMS);

    std::vector<float> buffers(4 * largest);
    float *inputs[] = {&buffers[0], &buffers[largest]}, *outputs[] = {&buffers[2 * largest], &buffers[3 * largest]};
    clap_audio_buffer_t in{inputs, nullptr, 2, 0, 0}, out{outputs, nullptr, 2, 0, 0};
    clap_event_transport_t transport{};
    const clap_input_events_t given{
        nullptr, [](const clap_input_events_t*) { return (uint32_t)changes.size(); },
        [](const clap_input_events_t*, uint32_t i) -> const clap_event_header_t* { return &changes[i].header; }};
    const clap_output_events_t taken{nullptr, receive};
    const clap_output_events_t dropped{nullptr, [](auto, auto) { return true; }};
    messages.reserve(1 << 20);

    bool hasTwin = false, wasGuarded = true;
    std::string slip;
    long firstPages = 0;
    unsigned random = 1;
    const auto play = [&](long until) {
        while (now < until) {
            random = random * 1664525 + 1013904223;
            frames = std::min(until - now, block > 0 ? block : 1 + (long)(random >> 8) % largest);
            for (long i = 0; i < 2 * frames; ++i) inputs[i % 2][i / 2] = audio[(2 * now + i) % (2 * length)];
            clap_process_t process{now, (uint32_t)frames, &transport, &in, &out, 1, 1, &given, &taken};
            lastTime = 0;
            plugin->process(plugin, &process);
            changes.clear();
            for (int side = 0; side < 2; ++side) altered += memcmp(inputs[side], outputs[side], 4 * frames) != 0;
            if (hasTwin) {
                for (long i = 0; i < frames; ++i) inputs[0][i] = sinf(0.1f * (now + i)), inputs[1][i] = NAN;
                process.out_events = &dropped;
                plugins[1]->process(plugins[1], &process);
            }
            now += frames;
        }
    };
    for (const Cue& cue : cues) {
        bool isDone = false;
        std::thread([&] {
            const std::string warm(99, ' ');  // a thread's first allocation is a system call
            wasGuarded &= forbidSystemCalls();  // from here on, one would kill this thread
            isWatched = true;
            static std::mutex mutex;
            if (slip == "allocate") for (void* volatile memory = malloc(9); memory; memory = nullptr) free(memory);
            if (slip == "lock") std::lock_guard<std::mutex>{mutex};
            if (slip == "sleep") std::this_thread::sleep_for(std::chrono::milliseconds(1));
            play(cue.sample);
            isWatched = false;
            isDone = true;
            endThread();
        }).join();
        if (!isDone) return fputs("the audio thread made a system call\n", stderr), 1;
        if (cue.what != "end") firstPages = residentPages();
        if (cue.what == "roll") transport.flags = cue.value ? CLAP_TRANSPORT_IS_PLAYING : 0;
        else if (cue.what == "twin") hasTwin = true;
        else if (cue.what == "rate") plugin->deactivate(plugin), plugin->activate(plugin, cue.value, 1, largest);
        else slip = cue.what;
        clap_param_info_t info;
        for (uint32_t i = 0; i < parameters->count(plugin) && parameters->get_info(plugin, i, &info); ++i) {
            const clap_event_header_t header{sizeof changes[0], 0, 0, CLAP_EVENT_PARAM_VALUE, 0};
            if (cue.what == info.name) changes.push_back({header, info.id, nullptr, -1, -1, -1, -1, cue.value});
        }
    }
    const long grown = residentPages() - firstPages;
    for (const Message& m : messages) printf("[%ld, %d, %d, %d]\n", m.sample, m.bytes[0], m.bytes[1], m.bytes[2]);
    printf("{\"guarded\": %d, \"allocations\": %ld, \"locks\": %ld, \"misplaced\": %ld, \"altered\": %ld, "
           "\"struck\": %ld, \"sounding\": %ld, \"pages_grown\": %ld}\n",
           wasGuarded, allocations, locks, misplaced, altered, struck, sounding, grown);
}
