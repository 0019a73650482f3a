// The genome graph: a fit for each tumour, from its segment counts or from its reads.

include { CALL_BREAKPOINTS } from '../modules/call_breakpoints'
include { COMPILE_KERNELS  } from '../modules/compile_kernels'
include { GRAPH_COUNT      } from '../modules/graph_count'
include { GRAPH_FIT        } from '../modules/graph_fit'
include { indexOf ; locate ; readsOf } from './files'
include { HAPLOTYPES       } from './haplotypes'
include { digestOf ; fileNamed ; jobsOf ; settingOf } from './utils'

workflow GRAPH {
    take:
    plan      // value: from PREPARE
    reference // value: [ fasta, fai, gzi, targets ]
    files     // value: the files that parameters name, by parameter
    digests   // value: of each analysis's code

    main:
    countDigest = digestOf(digests, 'segments')
    jobs = jobsOf(plan, 'graph')
    uncounted = jobs.filter { job -> !job.segments }
    genome = reference.combine(files).map { fasta, fai, gzi, _targets, named -> [fasta, fai, gzi, named.exclude ?: []] }.first()

    pairs = jobs.filter { job -> job.delly }.map { job ->
        [job, readsOf(job.tumour), indexOf(job.tumour[0]), readsOf(job.normal), indexOf(job.normal[0])]
    }
    CALL_BREAKPOINTS(pairs, genome, settingOf(plan, 'graph', 'breakpoint_flags'), countDigest)
    breakpoints = jobs
        .filter { job -> !job.delly }
        .map { job -> [job, job.breakpoints ? locate(job.breakpoints) : []] }
        .mix(CALL_BREAKPOINTS.out.breakpoints)

    COMPILE_KERNELS(uncounted.first().map { _job -> 'fragments' }, countDigest)
    HAPLOTYPES(uncounted, plan, reference, files, COMPILE_KERNELS.out.archive, countDigest)
    // A tumour whose earlier task failed has no match in these joins, and is left out.
    reads = breakpoints
        .join(HAPLOTYPES.out.snps)
        .map { job, listed, snps -> [job, readsOf(job.tumour), readsOf(job.normal), listed, snps] }
        .combine(COMPILE_KERNELS.out.archive)
    GRAPH_COUNT(reads, genome, settingOf(plan, 'graph', 'count_flags'), countDigest)

    segments = jobs.filter { job -> job.segments }.map { job -> [job, locate(job.segments)] }.mix(GRAPH_COUNT.out.segments)
    GRAPH_FIT(segments.join(breakpoints), settingOf(plan, 'graph', 'flags'), digestOf(digests, 'graph'))
    written = GRAPH_FIT.out.fit.flatMap { meta, folder ->
        [graph: 'mixture.json', graph_segments: 'segments.tsv', graph_breakpoints: 'breakpoints.tsv'].collect { kind, name -> [meta, kind, fileNamed(folder, name)] }
    }
    taskLogs = GRAPH_FIT.out.log.mix(CALL_BREAKPOINTS.out.log, HAPLOTYPES.out.logs, GRAPH_COUNT.out.log)

    emit:
    fit     = GRAPH_FIT.out.fit // [ meta, files ]
    results = written           // [ meta, kind, file ]
    logs    = taskLogs          // [ meta, log ]
}
