// The genome graph: a fit for each tumour, from its segment counts or from its reads.

include { CALL_BREAKPOINTS } from '../modules/call_breakpoints'
include { COMPILE_KERNELS  } from '../modules/compile_kernels'
include { GRAPH_COUNT      } from '../modules/graph_count'
include { GRAPH_FIT        } from '../modules/graph_fit'
include { indexOf ; locate ; readsOf } from './files'
include { HAPLOTYPES       } from './haplotypes'
include { fileNamed        } from './utils'

workflow GRAPH {
    take:
    plan      // value: from PREPARE
    reference // value: [ fasta, fai, gzi, targets ]
    files     // value: the files that parameters name, by parameter
    digest    // value: of the package's source

    main:
    jobs = plan.flatMap { planned -> planned.graph }
    uncounted = jobs.filter { job -> !job.segments }
    genome = reference.combine(files).map { fasta, fai, gzi, _targets, named -> [fasta, fai, gzi, named.exclude ?: []] }.first()

    pairs = jobs.filter { job -> job.delly }.map { job ->
        [job, readsOf(job.tumour), indexOf(job.tumour[0]), readsOf(job.normal), indexOf(job.normal[0])]
    }
    CALL_BREAKPOINTS(pairs, genome, plan.map { planned -> planned.flags.bed }, digest)
    breakpoints = jobs
        .filter { job -> !job.delly }
        .map { job -> [job, job.breakpoints ? locate(job.breakpoints) : []] }
        .mix(CALL_BREAKPOINTS.out.breakpoints)

    COMPILE_KERNELS(uncounted.first().map { _job -> 'fragments' }, digest)
    HAPLOTYPES(uncounted, plan, reference, files, COMPILE_KERNELS.out.archive, digest)
    // A tumour whose earlier task failed has no match in these joins, and is left out.
    reads = breakpoints
        .join(HAPLOTYPES.out.snps)
        .map { job, listed, snps -> [job, readsOf(job.tumour), readsOf(job.normal), listed, snps] }
        .combine(COMPILE_KERNELS.out.archive)
    GRAPH_COUNT(reads, genome, plan.map { planned -> planned.flags.segments }, digest)

    segments = jobs.filter { job -> job.segments }.map { job -> [job, locate(job.segments)] }.mix(GRAPH_COUNT.out.segments)
    GRAPH_FIT(segments.join(breakpoints), plan.map { planned -> planned.flags.graph }, digest)
    written = GRAPH_FIT.out.fit.flatMap { meta, own ->
        [graph: 'mixture.json', segments: 'segments.tsv', breakpoints: 'breakpoints.tsv'].collect { kind, name -> [meta, kind, fileNamed(own, name)] }
    }
    said = GRAPH_FIT.out.log.mix(CALL_BREAKPOINTS.out.log, HAPLOTYPES.out.logs, GRAPH_COUNT.out.log)

    emit:
    fit     = GRAPH_FIT.out.fit // [ meta, files ]
    results = written           // [ meta, kind, file ]
    logs    = said              // [ meta, log ]
}
