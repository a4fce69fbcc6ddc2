"""Under several ranks the first does the work, for the whole domain. The others hand it their pieces."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonCore import vtkUnsignedCharArray
from vtkmodules.vtkParallelCore import vtkMultiProcessController

_TAG = 47113


class Ranks:
    def __init__(self) -> None:
        self._controller = controller = vtkMultiProcessController.GetGlobalController()
        self.own = controller.GetLocalProcessId() if controller else 0
        self.count = controller.GetNumberOfProcesses() if controller else 1

    def share(self, message: Any = None) -> Any:
        """The first rank's message, which must suit JSON, on every rank."""
        if self.count == 1:
            return message
        letters = vtkUnsignedCharArray()
        if self.own == 0:
            letters.DeepCopy(numpy_to_vtk(np.frombuffer(json.dumps(message).encode(), np.uint8)))
        self._controller.Broadcast(letters, 0)
        return json.loads(vtk_to_numpy(letters).tobytes())

    def pieces(self, request: Any, piece_for: Callable[[Any], Any]) -> list[Any]:
        """On the first rank, while the others `serve`: what all of them have for `request`."""
        self.share(request)
        return [piece_for(request), *(self._controller.ReceiveDataObject(rank, _TAG) for rank in range(1, self.count))]

    def serve(self, piece_for: Callable[[Any], Any]) -> None:
        """On the other ranks: answer requests until the first rank calls `dismiss`."""
        while (request := self.share()) is not None:
            self._controller.Send(piece_for(request), 0, _TAG)

    def dismiss(self) -> None:
        self.share(None)

    def share_structure(self, tree: Any) -> None:
        """Give the other ranks the first one's blocks, empty."""
        if self.own:
            tree.CopyStructure(self._controller.ReceiveDataObject(0, _TAG))
            return
        bare = tree.NewInstance()
        bare.CopyStructure(tree)
        for rank in range(1, self.count):
            self._controller.Send(bare, rank, _TAG)
