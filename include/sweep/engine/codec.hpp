#pragma once

#include <bit>
#include <complex>
#include <cstdint>
#include <cstring>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>

// Values to bytes and back. A number is stored as it is in memory, a string or vector as a 32-bit
// length and its items, and a struct as the members that its `fields` visits.

namespace sweep::engine {

static_assert(std::endian::native == std::endian::little, "journals are little-endian");

template <class Value>
concept Plain = std::is_arithmetic_v<Value> || std::is_enum_v<Value> ||
    std::is_same_v<Value, std::complex<double>>;

template <class Value>
concept Sequence = requires(Value value) {
    value.resize(0);
};

class Encoder {
  public:
    Encoder() { bytes_.reserve(112); }  // enough for most, which then allocate only once
    void operator()(const auto&... values) { (put(values), ...); }
    [[nodiscard]] std::string take() { return std::move(bytes_); }

  private:
    template <class Value>
    void put(const Value& value) {
        if constexpr (Plain<Value>) {
            append(&value, sizeof(Value));
        } else if constexpr (Sequence<Value>) {
            put(static_cast<std::uint32_t>(value.size()));
            if constexpr (Plain<typename Value::value_type>) {
                append(value.data(), value.size() * sizeof(typename Value::value_type));
            } else {
                for (const auto& item : value) {
                    put(item);
                }
            }
        } else {
            Value::fields(value, *this);
        }
    }

    void append(const void* data, std::size_t size) {
        bytes_.append(std::string_view(static_cast<const char*>(data), size));
    }

    std::string bytes_;
};

class Decoder {
  public:
    explicit Decoder(std::string_view bytes) : rest_(bytes) {}
    void operator()(auto&... values) { (get(values), ...); }
    [[nodiscard]] bool is_at_end() const { return rest_.empty(); }

  private:
    template <class Value>
    void get(Value& value) {
        if constexpr (Plain<Value>) {
            require(sizeof(Value));
            std::memcpy(static_cast<void*>(&value), rest_.data(), sizeof(Value));
            rest_.remove_prefix(sizeof(Value));
        } else if constexpr (Sequence<Value>) {
            std::uint32_t size = 0;
            get(size);
            require(size);  // an item takes at least a byte
            value.resize(size);
            if constexpr (Plain<typename Value::value_type>) {
                extract(value.data(), size * sizeof(typename Value::value_type));
            } else {
                for (auto& item : value) {
                    get(item);
                }
            }
        } else {
            Value::fields(value, *this);
        }
    }

    void require(std::size_t size) const {
        if (size > rest_.size()) {
            throw std::runtime_error("a record ends before its content does");
        }
    }

    void extract(void* data, std::size_t size) {
        require(size);
        rest_.remove_prefix(rest_.copy(static_cast<char*>(data), size));
    }

    std::string_view rest_;
};

[[nodiscard]] std::string encode(const auto&... values) {
    Encoder encoder;
    encoder(values...);
    return encoder.take();
}

template <class Value>
[[nodiscard]] Value decode(std::string_view bytes) {
    Value value{};
    Decoder decoder(bytes);
    decoder(value);
    return value;
}

}  // namespace sweep::engine
