// BCRgt: what a batch of arrays shares is learnt once, and its SNPs are then called in chunks.

include { BCRGT_CALL      } from '../modules/bcrgt_call'
include { BCRGT_MERGE     } from '../modules/bcrgt_merge'
include { BCRGT_PRIOR     } from '../modules/bcrgt_prior'
include { COMPILE_KERNELS } from '../modules/compile_kernels'
include { asList ; digestOf ; fileNamed ; jobsOf ; settingOf } from './utils'

workflow BCRGT {
    take:
    plan      // value: from PREPARE
    reference // value: [ fasta, fai, gzi, targets ]
    files     // value: the files that parameters name, by parameter
    graphs    // [ meta, files ]: the genome graph's fits
    digests   // value: of each analysis's code

    main:
    digest = digestOf(digests, 'bcrgt')
    batch = jobsOf(plan, 'bcrgt').combine(files).map { job, named ->
        [job, named.arrays] + ['positions', 'segments', 'pairs', 'priors'].collect { name -> named["array_${name}".toString()] ?: [] }
    }
    fits = graphs.toSortedList { one, other -> one[0].id <=> other[0].id }.map { found ->
        ['mixture.json', 'segments.tsv'].collect { name -> found.collect { _meta, fit -> fileNamed(fit, name) } }
    }
    COMPILE_KERNELS(batch.map { _given -> 'bcrgt' }, digest)
    kernels = COMPILE_KERNELS.out.archive
    BCRGT_PRIOR(batch, fits, reference.map { staged -> staged.take(3) }, kernels, settingOf(plan, 'bcrgt', 'flags'), digest)

    chunks = BCRGT_PRIOR.out.chunks.flatMap { meta, written ->
        asList(written).collect { chunk -> [meta + [chunks: asList(written).size()], chunk.simpleName.toInteger(), chunk] }
    }
    BCRGT_CALL(chunks.combine(kernels), digest)

    // If a chunk has failed, the group is never whole, and nothing is merged.
    calls = BCRGT_CALL.out.calls
        .map { meta, number, called -> [groupKey(meta, meta.chunks), [number, called]] }
        .groupTuple()
        .map { key, parts -> [key.getGroupTarget(), parts.toSorted { part -> part[0] }.collect { part -> part[1] }] }
    BCRGT_MERGE(calls.combine(BCRGT_PRIOR.out.batch), digest)

    reported = BCRGT_MERGE.out.genotypes.flatMap { _meta, written ->
        [bcrgt: 'samples.tsv', bcrgt_clusters: 'clusters.json'].collect { kind, name -> [kind, fileNamed(written, name)] }
    }

    emit:
    shared = reported                                     // [ kind, file ]
    logs   = BCRGT_PRIOR.out.log.mix(BCRGT_MERGE.out.log) // [ meta, log ]
}
