#include "sweep/io/block.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace sweep::io {
namespace {

/// 128 kB of doubles: enough to compress well and to hide HDF5's cost per chunk, and small enough
/// that reading one cell stays quick.
constexpr std::uint64_t block_cells = 16384;

}  // namespace

Block::Block(Shape array, std::size_t split_axes)
    : array_(std::move(array)), full_shape_(array_.size(), 1), corner_(array_), shape_(array_) {
    std::uint64_t room = block_cells;
    for (std::size_t axis = array_.size(); axis-- > split_axes;) {
        full_shape_[axis] = std::clamp<std::uint64_t>(array_[axis], 1, room);
        room /= full_shape_[axis];
    }
}

void Block::move_to(std::uint64_t cell, double value) {
    std::uint64_t rest = cell;
    std::uint64_t stride = 1;
    std::uint64_t cells = 1;
    first_ = 0;
    values_.clear();
    for (std::size_t axis = array_.size(); axis-- > 0;) {
        if (array_[axis] == 0) {
            throw std::out_of_range("the array is empty");
        }
        const std::uint64_t index = rest % array_[axis];
        rest /= array_[axis];
        corner_[axis] = index - index % full_shape_[axis];
        shape_[axis] = std::min(full_shape_[axis], array_[axis] - corner_[axis]);
        first_ += corner_[axis] * stride;
        stride *= array_[axis];
        cells *= shape_[axis];
    }
    if (rest != 0) {
        throw std::out_of_range("the cell is outside the array");
    }
    values_.assign(cells, value);
}

}  // namespace sweep::io
