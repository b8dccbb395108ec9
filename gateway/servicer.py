"""The RPCs. They raise plain exceptions, and `interceptor` turns those into statuses."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import aclosing
from typing import Any

import grpc

from gateway import inputs, solving
from gateway.jobs import Jobs
from gridcommit._messages import to_message, unknown_fields
from gridcommit.v1 import method_pb2, result_pb2, schedule_pb2, service_pb2_grpc
from gridcommit.v1 import service_pb2 as pb
from solvercore.methods.registry import METHODS
from solvercore.model.result import StopReason
from solvercore.model.screening import plain_infeasibilities
from solvercore.model.validation import case_warnings

_Context = grpc.aio.ServicerContext[Any, Any]

_CANCEL_WAIT_SECONDS = 5.0


class Servicer(service_pb2_grpc.UnitCommitmentServiceServicer):
    """`service.proto` says what each call does. Work that grows with a case runs on a thread."""

    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs

    async def Solve(self, request: pb.SolveRequest, context: _Context) -> pb.SolveResponse:
        submission = await asyncio.to_thread(inputs.read_submission, request)
        job = await solving.solve(self._jobs, submission, context.time_remaining())
        return pb.SolveResponse(result=job.result, job_id=job.job_id)

    async def SubmitJob(
        self, request: pb.SubmitJobRequest, context: _Context
    ) -> pb.SubmitJobResponse:
        submission = await asyncio.to_thread(inputs.read_submission, request)
        return pb.SubmitJobResponse(job=(await self._jobs.submit(submission)).job())

    async def GetJob(self, request: pb.GetJobRequest, context: _Context) -> pb.GetJobResponse:
        return pb.GetJobResponse(job=await self._jobs.get(inputs.read_job_id(request)))

    async def WatchJob(
        self, request: pb.WatchJobRequest, context: _Context
    ) -> AsyncIterator[pb.WatchJobResponse]:
        record = await self._jobs.record(inputs.read_job_id(request))
        async with aclosing(self._jobs.watch(record)) as updates:
            async for job in updates:
                yield pb.WatchJobResponse(job=job)

    async def CancelJob(
        self, request: pb.CancelJobRequest, context: _Context
    ) -> pb.CancelJobResponse:
        job_id = inputs.read_job_id(request)
        record = await self._jobs.stop(job_id, StopReason.CANCELLED)
        seconds_left: float | None = context.time_remaining()
        patience = _CANCEL_WAIT_SECONDS
        if seconds_left is not None:
            patience = min(patience, 0.75 * seconds_left)
        ended = await self._jobs.wait(record, asyncio.get_running_loop().time() + patience)
        return pb.CancelJobResponse(job=ended or await self._jobs.get(job_id))

    async def ListJobs(self, request: pb.ListJobsRequest, context: _Context) -> pb.ListJobsResponse:
        size, below = inputs.read_paging(request)
        jobs, next_below = await self._jobs.page(request.state, size, below)
        return pb.ListJobsResponse(jobs=jobs, next_page_token=inputs.page_token(next_below))

    async def DeleteJob(
        self, request: pb.DeleteJobRequest, context: _Context
    ) -> pb.DeleteJobResponse:
        await self._jobs.delete(inputs.read_job_id(request))
        return pb.DeleteJobResponse()

    async def ValidateCase(
        self, request: pb.ValidateCaseRequest, context: _Context
    ) -> pb.ValidateCaseResponse:
        return await asyncio.to_thread(_validate, request)

    async def EvaluateSchedule(
        self, request: pb.EvaluateScheduleRequest, context: _Context
    ) -> pb.EvaluateScheduleResponse:
        return await asyncio.to_thread(_evaluate, request)

    async def ListMethods(
        self, request: pb.ListMethodsRequest, context: _Context
    ) -> pb.ListMethodsResponse:
        inputs.refuse(unknown_fields(request, ""))
        return pb.ListMethodsResponse(
            methods=[to_message(method, method_pb2.Method) for method in METHODS.values()]
        )


def _validate(request: pb.ValidateCaseRequest) -> pb.ValidateCaseResponse:
    case = inputs.read_case(request)
    causes = [to_message(cause, result_pb2.Infeasibility) for cause in plain_infeasibilities(case)]
    return pb.ValidateCaseResponse(warnings=case_warnings(case), infeasibilities=causes)


def _evaluate(request: pb.EvaluateScheduleRequest) -> pb.EvaluateScheduleResponse:
    evaluation = to_message(inputs.read_and_evaluate(request), schedule_pb2.Evaluation)
    return pb.EvaluateScheduleResponse(evaluation=evaluation)
