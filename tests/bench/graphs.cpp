// hnswlib and USearch behind one C interface. peers.py compiles it for the CPU at hand.
#ifdef __AVX512BW__
#include <immintrin.h>
#endif

#include <cstdint>
#include <memory>

#include <hnswlib/hnswlib.h>
#include <usearch/index_dense.hpp>

namespace {

constexpr size_t LINKS = 16; // HNSW's M

// The L1 distance between bytes, by the same SAD instructions as texsim's.
int l1_bytes(const void *a, const void *b, const void *length) {
    auto x = static_cast<const uint8_t *>(a), y = static_cast<const uint8_t *>(b);
    size_t count = *static_cast<const size_t *>(length), at = 0;
    int sum = 0;
#ifdef __AVX512BW__
    __m512i sums = _mm512_setzero_si512();
    for (; at + 64 <= count; at += 64)
        sums = _mm512_add_epi64(
            sums, _mm512_sad_epu8(_mm512_loadu_si512(x + at), _mm512_loadu_si512(y + at)));
    sum = static_cast<int>(_mm512_reduce_add_epi64(sums));
#endif
    for (; at < count; at++) // the compiler makes SAD instructions of this
        sum += abs(x[at] - y[at]);
    return sum;
}

// The cosine distance between unit vectors. The lanes become fused multiply-adds.
float one_less_dot(const void *a, const void *b, const void *length) {
    auto x = static_cast<const float *>(a), y = static_cast<const float *>(b);
    constexpr size_t LANES = 64;
    size_t count = *static_cast<const size_t *>(length), at = 0;
    float lanes[LANES] = {}, sum = 0;
    for (; at + LANES <= count; at += LANES)
        for (size_t j = 0; j < LANES; j++)
            lanes[j] += x[at + j] * y[at + j];
    for (; at < count; at++)
        sum += x[at] * y[at];
    for (float lane : lanes)
        sum += lane;
    return 1 - sum;
}

struct Index {
    virtual ~Index() = default;
    virtual void add(const char *rows, size_t count) = 0;
    virtual void search(const char *queries, size_t count, size_t k, size_t effort,
                        int64_t *found) = 0;
};

template <typename Distance> struct Hnswlib : Index, hnswlib::SpaceInterface<Distance> {
    size_t length, row_size;
    hnswlib::DISTFUNC<Distance> distance;
    std::unique_ptr<hnswlib::HierarchicalNSW<Distance>> graph;

    Hnswlib(hnswlib::DISTFUNC<Distance> function, size_t values, size_t value_size, size_t capacity,
            size_t construction)
        : length(values), row_size(values * value_size), distance(function) {
        graph.reset(new hnswlib::HierarchicalNSW<Distance>(this, capacity, LINKS, construction));
    }
    size_t get_data_size() override {
        return row_size;
    }
    hnswlib::DISTFUNC<Distance> get_dist_func() override {
        return distance;
    }
    void *get_dist_func_param() override {
        return &length;
    }

    void add(const char *rows, size_t count) override {
        for (size_t i = 0; i < count; i++)
            graph->addPoint(rows + i * row_size, graph->cur_element_count);
    }
    void search(const char *queries, size_t count, size_t k, size_t effort,
                int64_t *found) override {
        graph->setEf(effort);
        for (size_t i = 0; i < count; i++) {
            auto nearest = graph->searchKnn(queries + i * row_size, k);
            for (; !nearest.empty(); nearest.pop())
                found[i * k + nearest.size() - 1] = static_cast<int64_t>(nearest.top().second);
        }
    }
};

template <typename Value> struct Usearch : Index {
    static constexpr bool FLOATS = std::is_same<Value, float>::value;
    size_t length;
    unum::usearch::index_dense_t graph;

    static float distance(const void *a, const void *b, size_t count) {
        return FLOATS ? one_less_dot(a, b, &count) : static_cast<float>(l1_bytes(a, b, &count));
    }
    Usearch(size_t values, size_t capacity, size_t construction) : length(values) {
        using namespace unum::usearch;
        auto metric = metric_punned_t::stateless(
            length, reinterpret_cast<uintptr_t>(&distance),
            metric_punned_signature_t::array_array_size_k, metric_kind_t::unknown_k,
            FLOATS ? scalar_kind_t::f32_k : scalar_kind_t::i8_k);
        index_dense_config_t config(LINKS, construction, LINKS);
        config.enable_key_lookups = false;
        graph = index_dense_t::make(metric, config);
        graph.reserve(index_limits_t(capacity, 1));
    }
    void add(const char *rows, size_t count) override {
        for (size_t i = 0; i < count; i++)
            graph.add(graph.size(), reinterpret_cast<const Value *>(rows) + i * length, 0);
    }
    void search(const char *queries, size_t count, size_t k, size_t effort,
                int64_t *found) override {
        graph.change_expansion_search(effort);
        for (size_t i = 0; i < count; i++)
            graph.search(reinterpret_cast<const Value *>(queries) + i * length, k, 0)
                .dump_to(reinterpret_cast<uint64_t *>(found) + i * k);
    }
};

} // namespace

extern "C" {

Index *hnswlib_new(bool floats, size_t length, size_t capacity, size_t construction) {
    if (floats)
        return new Hnswlib<float>(one_less_dot, length, sizeof(float), capacity, construction);
    return new Hnswlib<int>(l1_bytes, length, 1, capacity, construction);
}

Index *usearch_new(bool floats, size_t length, size_t capacity, size_t construction) {
    if (floats)
        return new Usearch<float>(length, capacity, construction);
    return new Usearch<int8_t>(length, capacity, construction);
}

void graph_add(Index *index, const char *rows, size_t count) {
    index->add(rows, count);
}

void graph_search(Index *index, const char *queries, size_t count, size_t k, size_t effort,
                  int64_t *found) {
    index->search(queries, count, k, effort, found);
}
}
