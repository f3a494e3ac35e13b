"""SuperLU, with its failures told apart."""

from typing import Any

from scipy.sparse.linalg import splu


def sparse_lu(matrix: Any, **options: Any) -> Any:
    """The LU factors of a sparse matrix. A zero pivot is a ZeroDivisionError, and lack of memory a MemoryError."""
    try:
        return splu(matrix.tocsc(), **options)
    except (RuntimeError, SystemError, MemoryError) as error:
        reason = str(error).strip()  # SuperLU gives no code, only this text
        if "singular" in reason.lower():
            raise ZeroDivisionError("the matrix is singular, or too ill-conditioned for double precision") from error
        if isinstance(error, MemoryError) or any(word in reason.lower() for word in ("alloc", "memory")):
            raise MemoryError(f"sparse LU ran out of memory on {matrix.shape[0]} unknowns") from error
        raise ArithmeticError(f"sparse LU failed: {reason}") from error
